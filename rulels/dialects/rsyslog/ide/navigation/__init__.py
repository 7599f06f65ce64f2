"""What an editor shows of a whole file: names, outline, folds, links, colours and sample events."""
