"""One tree lives throughout, while many others die young."""


def tree(depth):
    if depth == 0:
        return None
    return (tree(depth - 1), tree(depth - 1))


def size(t):
    if t is None:
        return 0
    left, right = t
    return 1 + size(left) + size(right)


lasting = tree(6)
for depth in range(2, 7, 2):
    total = 0
    for _ in range(2 ** (7 - depth)):
        total += size(tree(depth))
    print("trees of depth", depth, "had", total, "nodes")
print("the lasting tree has", size(lasting))
