package dev.gangway.pins;

import dev.gangway.store.Holder;
import java.util.Collection;
import java.util.List;
import java.util.stream.Collectors;

/** How an entry has got into the queue's table. */
public enum PinKind {
  COMMAND(Holder.Origin.COMMAND),
  RPC(Holder.Origin.RPC),
  SERVICE(Holder.Origin.SERVICE),
  MIRROR(Holder.Origin.MIRROR),

  /**
   * A pin that was made outside the queue, as by an upload. It is there only to be listed, as are
   * those below.
   */
  OTHER_PIN(Holder.Origin.UNKNOWN),
  /** A root of an import. */
  IMPORT(Holder.Origin.UNKNOWN),
  /** A name whose record and content are stored. */
  NAME(Holder.Origin.UNKNOWN),

  /** The earlier content of a pin, which stays until its replacement is whole. */
  REPLACED(Holder.Origin.UNKNOWN);

  /** The kinds that the queue works on. */
  public static final List<PinKind> QUEUED = List.of(COMMAND, RPC, SERVICE, MIRROR);

  /** The kinds that the Pinning Service API can remove. */
  public static final List<PinKind> PINS = List.of(COMMAND, RPC, SERVICE, MIRROR, OTHER_PIN);

  private final Holder.Origin origin;

  PinKind(Holder.Origin origin) {
    this.origin = origin;
  }

  Holder.Origin origin() {
    return origin;
  }

  /** Returns the kinds as an SQL list. */
  static String sqlOf(Collection<PinKind> kinds) {
    return kinds.stream()
        .map(kind -> "'" + kind.name() + "'")
        .sorted()
        .collect(Collectors.joining(", ", "(", ")"));
  }
}
