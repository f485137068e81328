package dev.gangway.p2p.bitswap;

import dev.gangway.cid.Cid;

/** An entry of a wantlist. */
public record Want(Cid cid, Type type, int priority, boolean sendDontHave) {
  /** What is wanted. A cancel takes back either of the others. */
  public enum Type {
    BLOCK,
    HAVE,
    CANCEL
  }
}
