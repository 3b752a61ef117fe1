"""`gdpbatch bench`: suite file -> jobs (plan) -> a process each (supervise, child) -> results.jsonl (store)."""
