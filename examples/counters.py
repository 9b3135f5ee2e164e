"""Closures that copy a variable, and closures that share one through a cell."""


def adder(n):
    return lambda x: x + n


def compose(f, g):
    return lambda x: f(g(x))


def account(balance):
    def deposit(amount):
        nonlocal balance
        balance += amount

    return deposit, lambda: balance


add_all = adder(0)
for i in range(1, 11):
    add_all = compose(adder(i), add_all)
deposit, read = account(100)
deposit(add_all(0))
print(add_all(0), read())
