package dev.gangway.store;

/** Where a block is: the whole CAR section in its pack, with its length and CID. */
record Location(long pack, int offset, int length) {}
