"""A table of counts as ``weights @ distributions``: each row mixes K laws over the columns."""
