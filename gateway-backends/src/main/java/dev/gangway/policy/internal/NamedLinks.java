package dev.gangway.policy.internal;

import dev.gangway.cid.Cid;
import org.jspecify.annotations.Nullable;

/**
 * Every link of a block, in the order in which it is written, with the path that leads to it from
 * the block. The links can be iterated only once. They end where the block cannot be decoded; the
 * walk that sends the block reports that fault.
 */
interface NamedLinks {
  /** Paths are cut at this length, since no request can name a longer one. */
  int MAX_PATH = 16 << 10;

  /** {@code name} is empty for a link to more of the same file or directory. */
  record Link(String name, Cid cid) {}

  @Nullable Link next();

  /** Returns how many bytes of the heap this keeps. */
  long weight();
}
