"""The sieve of Eratosthenes, on a list that may be longer than the nursery."""


def primes(limit):
    crossed, found = [False] * limit, []
    for n in range(2, limit):
        if not crossed[n]:
            found.append(n)
            for multiple in range(n * n, limit, n):
                crossed[multiple] = True
    return found


print(primes(100))
