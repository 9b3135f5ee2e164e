"""A hash table with chains. Its old array keeps pointing to young objects."""


class Table:
    def __init__(self):
        self.buckets = [None] * 2
        self.count = 0

    def get(self, key):
        chain = self.buckets[key % len(self.buckets)]
        while chain is not None and chain[0] != key:
            chain = chain[2]
        return chain and chain[1]

    def add(self, key, value):
        if self.count == len(self.buckets):
            self.grow()
        i = key % len(self.buckets)
        self.buckets[i] = (key, value, self.buckets[i])
        self.count += 1

    def grow(self):
        old = self.buckets
        self.buckets, self.count = [None] * (2 * len(old)), 0
        for chain in old:
            while chain is not None:
                key, value, chain = chain
                self.add(key, value)


known = Table()


def fibonacci(n):
    if known.get(n) is None:
        known.add(n, n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2))
    return known.get(n)


print(fibonacci(40), known.count, len(known.buckets))
