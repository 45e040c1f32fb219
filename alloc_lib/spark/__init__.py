"""The Spark engine: it runs `allocation.batched` on Arrow batches. Importing it loads no Spark."""
