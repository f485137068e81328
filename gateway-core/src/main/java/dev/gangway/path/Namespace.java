package dev.gangway.path;

import java.util.Optional;

/** The first segment of a content path, which says what its root is. */
public enum Namespace {
  /** The root is a CID. */
  IPFS("ipfs"),
  /** The root is a key or a domain name, whose content can change. */
  IPNS("ipns"),
  /** The root is a CID, as in {@link #IPFS}. */
  IPLD("ipld");

  private final String segment;

  Namespace(String segment) {
    this.segment = segment;
  }

  /** Returns the namespace that a path segment names. */
  public static Optional<Namespace> of(String segment) {
    for (Namespace namespace : values()) {
      if (namespace.segment.equals(segment)) {
        return Optional.of(namespace);
      }
    }
    return Optional.empty();
  }

  @Override
  public String toString() {
    return segment;
  }
}
