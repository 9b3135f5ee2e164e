"""A persistent red-black tree. An insertion copies one path, and shares all the rest."""

# A tree is None, or (colour, left, key, right).
RED, BLACK = "red", "black"


def is_red(t):
    return t is not None and t[0] == RED


def rebuilt(a, x, b, y, c, z, d):
    return (RED, (BLACK, a, x, b), y, (BLACK, c, z, d))


def balance(colour, left, key, right):
    if colour == BLACK and is_red(left):
        _, a, x, b = left
        if is_red(a):
            return rebuilt(a[1], a[2], a[3], x, b, key, right)
        if is_red(b):
            return rebuilt(a, x, b[1], b[2], b[3], key, right)
    if colour == BLACK and is_red(right):
        _, c, z, d = right
        if is_red(c):
            return rebuilt(left, key, c[1], c[2], c[3], z, d)
        if is_red(d):
            return rebuilt(left, key, c, z, d[1], d[2], d[3])
    return (colour, left, key, right)


def add(t, new):
    if t is None:
        return (RED, None, new, None)
    colour, left, key, right = t
    if new < key:
        return balance(colour, add(left, new), key, right)
    if new > key:
        return balance(colour, left, key, add(right, new))
    return t


def insert(t, new):
    _, left, key, right = add(t, new)
    return (BLACK, left, key, right)


def height(t):
    if t is None:
        return 0
    left, right = height(t[1]), height(t[3])
    return 1 + (left if left > right else right)


def in_order(t, keys):
    if t is not None:
        in_order(t[1], keys)
        keys.append(t[2])
        in_order(t[3], keys)
    return keys


tree = None
for i in range(40):
    tree = insert(tree, i * 17 % 41)
print(in_order(tree, []))
print("height", height(tree))
