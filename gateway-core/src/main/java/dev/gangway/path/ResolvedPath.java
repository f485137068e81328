package dev.gangway.path;

import dev.gangway.cid.Cid;
import java.util.List;

/**
 * An immutable path, with the blocks that it passes through.
 *
 * @param cids the root, and then for each segment the block in which that segment's value lies
 * @param remainder the last segments, if they lead into the final block rather than to it, as they
 *     can in a dag-cbor document
 */
public record ResolvedPath(ImmutablePath path, List<Cid> cids, List<String> remainder) {
  public ResolvedPath {
    cids = List.copyOf(cids);
    remainder = List.copyOf(remainder);
    if (cids.size() != path.segments().size() + 1) {
      throw new IllegalArgumentException(
          "expected one CID for the root and one for each segment of " + path);
    }
  }

  public Cid root() {
    return path.root();
  }

  /** Returns the final CID. */
  public Cid cid() {
    return cids.get(cids.size() - 1);
  }
}
