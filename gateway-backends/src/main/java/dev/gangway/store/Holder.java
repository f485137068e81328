package dev.gangway.store;

import dev.gangway.cid.Cid;
import dev.gangway.path.IpnsName;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/**
 * Something that keeps blocks in the store: an import, a pin, or a version of a name. Collecting
 * garbage frees what has no holder. Another holder of the same root never replaces or renames it.
 *
 * @param name what people recognise it by, which may be empty
 * @param bytes the size of its blocks, including those that it shares with other holders
 */
public record Holder(
    long id, String name, Instant time, List<Cid> roots, long blocks, long bytes, Terms terms) {
  /** How long a holder lasts. */
  public enum Retention {
    /** It keeps all the blocks that it brought, until it is removed. */
    IMPORT,
    /** It keeps the whole DAG of its root, until it is unpinned or removed. */
    RECURSIVE_PIN,
    /** It keeps one block, until it is unpinned or removed. */
    DIRECT_PIN,
    /** It keeps what is stored of its root's DAG, for as long as a name points there. */
    VERSION,
    /**
     * It keeps the blocks that an unfinished pin has fetched, until that pin is whole or is given
     * up.
     */
    PARTIAL,
    /** Its owner has let it go, and its blocks are served until garbage is collected. */
    GARBAGE;

    public boolean isPin() {
      return this == RECURSIVE_PIN || this == DIRECT_PIN;
    }
  }

  /** The way by which a holder came in. */
  public enum Origin {
    /** A command, or a program that embeds the store. */
    COMMAND,
    RPC,
    /** The Pinning Service API. */
    SERVICE,
    /** The list of another server, which this one mirrors. */
    MIRROR,
    /** The holder's manifest does not record its origin. */
    UNKNOWN
  }

  /**
   * The name that a version belongs to.
   *
   * @param whole whether every block of the DAG was in the store when the holder was made
   */
  public record Version(IpnsName.Key key, boolean whole) {}

  /**
   * How a holder is kept.
   *
   * @param announced whether its owner has published it, so that the network may be told of it
   * @param version present if and only if the retention is {@link Retention#VERSION}
   * @param owner the name of the token that made the holder, if one did
   * @param request the key of the queued pin that the holder was made for, or for a deploy the path
   *     of its name
   */
  public record Terms(
      Retention retention,
      boolean announced,
      Origin origin,
      Optional<Version> version,
      Optional<String> owner,
      Optional<String> request) {
    /** The terms of {@code gangway add} and {@code gangway import}. */
    public static final Terms ADDED = new Terms(Retention.IMPORT, false, Origin.COMMAND);

    public Terms {
      if (version.isPresent() != (retention == Retention.VERSION)) {
        throw new IllegalArgumentException("a version of a name, and no other holder, has a key");
      }
    }

    public Terms(
        Retention retention,
        boolean announced,
        Origin origin,
        Optional<Version> version,
        Optional<String> owner) {
      this(retention, announced, origin, version, owner, Optional.empty());
    }

    public Terms(Retention retention, boolean announced, Origin origin, Optional<Version> version) {
      this(retention, announced, origin, version, Optional.empty());
    }

    public Terms(Retention retention, boolean announced, Origin origin) {
      this(retention, announced, origin, Optional.empty());
    }

    /**
     * Returns these terms for a deploy under a name. No other pin has the same, so none is taken
     * for a deploy's.
     */
    public Terms deployedTo(IpnsName.Key key) {
      return new Terms(retention, announced, origin, version, owner, Optional.of("/ipns/" + key));
    }

    public boolean isForQueue() {
      return request.filter(key -> !key.startsWith("/ipns/")).isPresent();
    }

    /** Returns the terms that a role stands for. */
    public static Terms of(Import.Role role) {
      return switch (role) {
        case ADDED -> ADDED;
        case UPLOADED -> new Terms(Retention.IMPORT, true, Origin.RPC);
        case PINNED -> new Terms(Retention.RECURSIVE_PIN, true, Origin.UNKNOWN);
        case PINNED_DIRECTLY -> new Terms(Retention.DIRECT_PIN, true, Origin.UNKNOWN);
        case UNPINNED -> new Terms(Retention.GARBAGE, false, Origin.UNKNOWN);
      };
    }

    /**
     * Returns the role that is nearest to these terms. A version or a part has the role of a plain
     * import.
     */
    public Import.Role role() {
      return switch (retention) {
        case IMPORT -> announced ? Import.Role.UPLOADED : Import.Role.ADDED;
        case RECURSIVE_PIN -> Import.Role.PINNED;
        case DIRECT_PIN -> Import.Role.PINNED_DIRECTLY;
        case VERSION, PARTIAL -> Import.Role.ADDED;
        case GARBAGE -> Import.Role.UNPINNED;
      };
    }
  }

  public Holder {
    roots = List.copyOf(roots);
  }

  public Retention retention() {
    return terms.retention();
  }

  public Import toImport() {
    return new Import(id, name, time, roots, blocks, bytes, terms.role());
  }
}
