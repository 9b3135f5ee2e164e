"""Merge sort on linked lists. Its recursion makes a deep stack of frames."""


def split(xs):
    if xs is None:
        return None, None
    head, tail = xs
    odd, even = split(tail)
    return (head, even), odd


def merge(xs, ys):
    if xs is None or ys is None:
        return xs or ys
    if xs[0] <= ys[0]:
        return (xs[0], merge(xs[1], ys))
    return (ys[0], merge(xs, ys[1]))


def sort(xs):
    if xs is None or xs[1] is None:
        return xs
    left, right = split(xs)
    return merge(sort(left), sort(right))


numbers = None
for i in range(1, 17):
    numbers = (i * i * 7 % 31, numbers)
print(sort(numbers))
