"""An evaluator of expressions, in which a function's value is a closure of Python's."""


def look_up(name, env):
    while env[0] != name:
        env = env[2]
    return env[1]


def evaluate(e, env):
    kind = e[0]
    if kind == "number":
        return e[1]
    if kind == "name":
        return look_up(e[1], env)
    if kind == "function":
        return lambda argument: evaluate(e[2], (e[1], argument, env))
    if kind == "if zero":
        return evaluate(e[2] if evaluate(e[1], env) == 0 else e[3], env)
    left, right = evaluate(e[1], env), evaluate(e[2], env)
    if kind == "call":
        return left(right)
    return left - right if kind == "-" else left * right


# A function that is passed to itself can recur.
n, again = ("name", "n"), ("call", ("name", "self"), ("name", "self"))
body = ("if zero", n, ("number", 1), ("*", n, ("call", again, ("-", n, ("number", 1)))))
half = ("function", "self", ("function", "n", body))
factorial = evaluate(("call", half, half), None)
for i in (0, 5, 20):
    print(i, factorial(i))
