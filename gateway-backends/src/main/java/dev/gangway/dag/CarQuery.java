package dev.gangway.dag;

import dev.gangway.backend.Selection;
import dev.gangway.cid.Cid;
import dev.gangway.path.ImmutablePath;

/**
 * What to ask a trustless gateway for: the blocks that prove a path, and the selected ones at its
 * end.
 */
public record CarQuery(ImmutablePath path, Selection selection) {
  /** Selects blocks at and below a root. */
  public static CarQuery of(Cid root, Selection selection) {
    return new CarQuery(ImmutablePath.of(root), selection);
  }
}
