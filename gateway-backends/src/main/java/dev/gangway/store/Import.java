package dev.gangway.store;

import dev.gangway.cid.Cid;
import java.time.Instant;
import java.util.List;
import java.util.Locale;

/**
 * One stored CAR, file or folder: the short description of a {@link Holder}. It keeps all the
 * blocks that it brought, until it is removed.
 *
 * @param name what it was made from, for people to recognise it by
 * @param bytes the size of its blocks, including those that it shares with other imports
 * @param role why it is kept
 */
public record Import(
    long id, String name, Instant time, List<Cid> roots, long blocks, long bytes, Role role) {
  /** Why an import is kept. */
  public enum Role {
    /** It was added or imported, and is not marked to be announced. */
    ADDED,
    /** It came through the RPC API, with no pin. */
    UPLOADED,
    /** It holds the whole DAG of its root, and is published. */
    PINNED,
    /** It is a pin of one block. */
    PINNED_DIRECTLY,
    /** It was a pin, and goes with the next collection of garbage. */
    UNPINNED;

    /** Returns its name in a manifest, and for people. */
    public String label() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    public boolean isPin() {
      return this == PINNED || this == PINNED_DIRECTLY;
    }
  }

  public Import {
    roots = List.copyOf(roots);
  }

  public Import(long id, String name, Instant time, List<Cid> roots, long blocks, long bytes) {
    this(id, name, time, roots, blocks, bytes, Role.ADDED);
  }
}
