"""From cells to an instance: the order table and the tables that go with it."""
