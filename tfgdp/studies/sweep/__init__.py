"""Solve a rule file or a network once for each of many scenarios.

`scenarios` lists them and `cases` solves one. `driver` hands them to an executor from `executors`,
whose every thread solves in a `worker` process, and keeps the results in a `journal`. `running`
sees a sweep through to its table of `results`.
"""
