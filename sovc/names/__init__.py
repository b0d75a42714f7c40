"""From what users type, a name or a group file with its options, to a `Problem`."""
