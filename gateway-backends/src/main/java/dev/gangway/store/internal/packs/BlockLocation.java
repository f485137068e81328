package dev.gangway.store.internal.packs;

/** Where a block is: the whole CAR section in its pack, with its length and CID. */
public record BlockLocation(long pack, int offset, int length) {}
