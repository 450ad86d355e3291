"""The problem and its answer: instances, the evaluator, solutions and their verification."""
