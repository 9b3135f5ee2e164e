"""Queens on a chessboard, by backtracking. Nearly all that it makes dies at once."""


def is_safe(column, placed):
    distance = 1
    while placed is not None:
        other, placed = placed
        if other in (column, column - distance, column + distance):
            return False
        distance += 1
    return True


def solutions(size, row, placed):
    if row == size:
        return 1
    total = 0
    for column in range(size):
        if is_safe(column, placed):
            total += solutions(size, row + 1, (column, placed))
    return total


for size in range(1, 6):
    print(size, solutions(size, 0, None))
