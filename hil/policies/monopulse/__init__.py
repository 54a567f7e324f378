"""Use the phase between the two halves of an array: the channel, the search, the tracker."""
