"""A linked queue. Each `put` makes an older object point to a younger one."""


class Node:
    def __init__(self, item):
        self.item = item
        self.next = None


class Queue:
    def __init__(self):
        self.first = None
        self.last = None

    def put(self, item):
        node = Node(item)
        if self.first is None:
            self.first = node
        else:
            self.last.next = node
        self.last = node

    def get(self):
        node = self.first
        self.first = node.next
        return node.item


# Twenty stand in a ring, and every third leaves it.
ring = Queue()
for person in range(1, 21):
    ring.put(person)
while ring.first is not None:
    for _ in range(2):
        if ring.first is not ring.last:
            ring.put(ring.get())
    print(ring.get(), end=" ")
print()
