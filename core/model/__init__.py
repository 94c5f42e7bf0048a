"""From text to a `System`: the reader, the expression tree and the catalogue."""
