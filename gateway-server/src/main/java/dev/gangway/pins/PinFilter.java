package dev.gangway.pins;

import dev.gangway.cid.Cid;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import java.time.Instant;
import java.util.Collection;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Selects entries of the queue. Each method returns a filter with one more condition. It is
 * immutable.
 */
public final class PinFilter {
  public static final PinFilter ALL = new PinFilter("TRUE", List.of());

  /** What the queue works on, without what is only listed. */
  public static final PinFilter QUEUE = ALL.ofKind(PinKind.QUEUED);

  /** How a name is compared, as in the Pinning Service API. */
  public enum Match {
    EXACT,
    IEXACT,
    PARTIAL,
    IPARTIAL
  }

  private final String condition;
  private final List<Object> arguments;

  private PinFilter(String condition, List<Object> arguments) {
    this.condition = condition;
    this.arguments = arguments;
  }

  public PinFilter ofKind(Collection<PinKind> kinds) {
    return and("kind IN " + PinKind.sqlOf(kinds));
  }

  public PinFilter withStatus(Set<PinStatus> statuses) {
    return statuses.size() == PinStatus.values().length
        ? this
        : and(
            statuses.stream()
                .map(status -> "'" + status.name() + "'")
                .sorted()
                .collect(Collectors.joining(", ", "status IN (", ")")));
  }

  /** Selects an entry, unless it is pinned. */
  public PinFilter unfinished(String key) {
    return withKey(key).and("status != 'PINNED'");
  }

  /**
   * Leaves out the unfinished replacements, which still hold the content that they are to replace.
   */
  public PinFilter withoutReplacements() {
    return and("(holder IS NULL OR status = 'PINNED')");
  }

  public PinFilter ownedBy(String owner) {
    return and("owner = ?", owner);
  }

  /** Leaves out the paths and names that have not been resolved yet. */
  public PinFilter resolved() {
    return and("cid IS NOT NULL");
  }

  public PinFilter withCid(Collection<Cid> cids) {
    return and(
        "root IN (SELECT unhex(value) FROM json_each(?))",
        json(cids.stream().map(cid -> HexFormat.of().formatHex(PinRows.rootOf(cid))).toList()));
  }

  /** Selects what a person may mean by a word: an entry's ID, its name, its path, or its CID. */
  public PinFilter meantBy(String word) {
    Optional<PinRequest> asAddress = tryAddress(word);
    return and(
        "(created = ? OR name = nullif(?, '') OR target = ? OR root = ?)",
        createdIn(word),
        word,
        asAddress.map(PinRequest::target).orElse(""),
        asAddress.flatMap(PinRequest::cid).map(PinRows::rootOf).orElse(new byte[0]));
  }

  public PinFilter withRequestId(String id) {
    return and(
        "created = ? AND substr(key, instr(key, '-')) = ?",
        createdIn(id),
        id.substring(Math.max(0, id.indexOf('-'))));
  }

  public PinFilter named(String name, Match match) {
    return switch (match) {
      case EXACT -> and("name = ?", name);
      case PARTIAL -> and("instr(name, ?) > 0", name);
      case IEXACT -> and("name GLOB ?", anyCase(name));
      case IPARTIAL -> and("name GLOB ?", "*" + anyCase(name) + "*");
    };
  }

  /** Selects the entries that have all these pairs in their {@code meta}. */
  public PinFilter withMeta(Map<String, String> pairs) {
    return and(
        "NOT EXISTS (SELECT key, value FROM json_each(?) EXCEPT SELECT key, value FROM"
            + " json_each(pins.meta))",
        json(pairs));
  }

  public PinFilter before(Instant time) {
    return and("created < ?", time.plusNanos(999_999).toEpochMilli());
  }

  public PinFilter after(Instant time) {
    return and("created > ?", time.toEpochMilli());
  }

  /** Selects what a mirror's other side has not listed since before a time. */
  PinFilter missingSince(Instant time) {
    return and("missing_since <= ?", time.toEpochMilli());
  }

  PinFilter withKey(String key) {
    return and("key = ?", key);
  }

  /** Selects an entry for as long as it has the claim that it had. */
  PinFilter claimedAs(QueuedPin pin) {
    return and("claim = ?", pin.claim().orElseThrow());
  }

  String condition() {
    return condition;
  }

  /** Returns the arguments of the condition, and then {@code more}. */
  Object[] arguments(Object... more) {
    return Stream.concat(arguments.stream(), Stream.of(more)).toArray();
  }

  private PinFilter and(String more, Object... itsArguments) {
    return new PinFilter(condition + " AND " + more, List.of(arguments(itsArguments)));
  }

  private static long createdIn(String id) {
    return id.matches("[0-9a-z]{1,10}-[0-9a-f]{16}")
        ? Long.parseLong(id.substring(0, id.indexOf('-')), Character.MAX_RADIX)
        : -1;
  }

  private static Optional<PinRequest> tryAddress(String word) {
    try {
      return Optional.of(PinRequest.ofCommand(word, "", false));
    } catch (IllegalArgumentException noAddress) {
      return Optional.empty();
    }
  }

  /**
   * Returns a pattern for GLOB, since SQLite's own comparisons know the case of ASCII letters only.
   */
  private static String anyCase(String text) {
    return text.codePoints()
        .mapToObj(
            letter ->
                letter == ']' || letter == '^'
                    ? Character.toString(letter)
                    : "["
                        + Character.toString(Character.toLowerCase(letter))
                        + Character.toString(Character.toUpperCase(letter))
                        + "]")
        .collect(Collectors.joining());
  }

  private static String json(Object value) {
    return Utf8.decode(Json.line(value));
  }
}
