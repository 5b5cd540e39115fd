"""Each stage adds metrics, tables and figures of a pipeline to a result."""
