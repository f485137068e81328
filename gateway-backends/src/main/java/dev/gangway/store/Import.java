package dev.gangway.store;

import dev.gangway.cid.Cid;
import java.time.Instant;
import java.util.List;

/**
 * One stored CAR, file or folder. It keeps all the blocks that it brought, until it is removed.
 *
 * @param name what it was made from, for people to recognise it by
 * @param bytes the size of its blocks, including those that it shares with other imports
 */
public record Import(long id, String name, Instant time, List<Cid> roots, long blocks, long bytes) {
  public Import {
    roots = List.copyOf(roots);
  }
}
