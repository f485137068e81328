package dev.gangway.policy.internal;

import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.policy.internal.RuleRoot.MatchKind;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The rules of one list. Once it is filled it does not change, and is safe for many threads. */
public final class RuleSet {
  /**
   * Maps each fingerprint to its rule's number, which grows along the list: see {@link #number}.
   * The number is negative for a negated rule.
   */
  private final FingerprintTable rules;

  private final Map<Long, Multihash> hashFunctions = new HashMap<>();
  private final BitSet prefixLengths = new BitSet();
  private int size;
  private int latest;
  private int longestPath;
  private boolean hasPlain;
  private boolean hasLegacy;

  RuleSet(long expectedRules) {
    this.rules = new FingerprintTable(expectedRules);
  }

  /** Whether the table lies off the heap, where only a garbage collection frees it. */
  boolean isOffHeap() {
    return rules.isOffHeap();
  }

  /** Adds the readings of one line, which count as one rule. */
  void add(List<ListRule> readings, long line) {
    number(line);
    readings.forEach(this::add);
  }

  private void add(ListRule rule) {
    int number = rule.negated() ? -latest : latest;
    if (rule instanceof ListRule.Hashed hashed) {
      hashed.legacy().ifPresent(hash -> rules.put(RuleRoot.ofLegacyDigest(hash.digest()), number));
      hashed
          .modern()
          .ifPresent(
              hash -> {
                hashFunctions.putIfAbsent(hash.code(), hash);
                rules.put(RuleRoot.ofDigest(hash.code(), hash.digest()), number);
              });
      hasLegacy |= hashed.legacy().isPresent();
      return;
    }
    ListRule.Plain plain = (ListRule.Plain) rule;
    rules.put(
        plain.root().plain(plain.prefix() ? MatchKind.PREFIX : MatchKind.EXACT, plain.path()),
        number);
    hasPlain = true;
    longestPath = Math.max(longestPath, plain.path().length());
    if (plain.prefix()) {
      prefixLengths.set(plain.path().length());
    }
    if (!plain.path().isEmpty() || plain.prefix()) {
      rules.put(plain.root().plain(MatchKind.HAS_PATHS, ""), latest);
    }
    if (!plain.path().isEmpty() && plain.prefix()) {
      rules.put(plain.root().plain(MatchKind.HAS_PREFIXES, ""), latest);
    }
    if (!plain.path().isEmpty() && plain.negated()) {
      rules.put(plain.root().plain(MatchKind.HAS_EXCEPTIONS, ""), latest);
    }
  }

  /**
   * Adds a legacy double hash, or a modern one of sha2-256, by the first eight bytes of its digest.
   */
  void addDoubleHash(boolean legacy, long digestStart, long line) {
    rules.put(
        RuleRoot.ofDigest(legacy ? RuleRoot.LEGACY : Multicodec.SHA2_256, digestStart),
        number(line));
    hasLegacy |= legacy;
    if (!legacy) {
      hashFunctions.putIfAbsent(Multicodec.SHA2_256, RuleRoot.SHA2_256);
    }
  }

  /**
   * Counts a rule, and numbers it by its line, so that a match can be traced to the line. Further
   * rules on the same line share the next number. None of those is negated, so their order does not
   * matter.
   */
  private int number(long line) {
    size++;
    latest = Math.toIntExact(2 * line) + (lineOf(latest) == line ? 1 : 0);
    return latest;
  }

  static int lineOf(int rule) {
    return rule / 2;
  }

  int size() {
    return size;
  }

  /**
   * Whether a rule may name a path below a root. Any hashed rule may, since it does not reveal what
   * it names.
   */
  boolean mayHavePaths() {
    return hasPlainPaths() || hasHashedRules();
  }

  boolean hasHashedRules() {
    return hasLegacy || !hashFunctions.isEmpty();
  }

  /** Whether a plain rule names a path or a prefix below this root. */
  boolean hasPathRules(RuleRoot root) {
    return hasPlainPaths() && rules.get(root.plain(MatchKind.HAS_PATHS, "")) != 0;
  }

  private boolean hasPlainPaths() {
    return longestPath > 0 || !prefixLengths.isEmpty();
  }

  /** Returns the number of the last rule that matches, negative if that is negated, or zero. */
  int match(RuleRoot root, String path) {
    return later(matchExactly(root, path), matchPrefix(root, path));
  }

  int matchExactly(RuleRoot root, String path) {
    return later(
        hasPlain && path.length() <= longestPath ? rules.get(root.plain(MatchKind.EXACT, path)) : 0,
        matchHashed(root, path));
  }

  /** As {@link #match}, for the double hashes alone. */
  int matchHashed(RuleRoot root, String path) {
    int last = 0;
    for (Multihash function : hashFunctions.values()) {
      last = later(last, rules.get(root.modern(function, path)));
    }
    return hasLegacy ? later(last, rules.get(root.legacy(path))) : last;
  }

  int matchPrefix(RuleRoot root, String path) {
    int last = prefixLengths.get(0) ? rules.get(root.plain(MatchKind.PREFIX, "")) : 0;
    if (prefixLengths.length() > 1
        && !path.isEmpty()
        && rules.get(root.plain(MatchKind.HAS_PREFIXES, "")) != 0) {
      for (int length = prefixLengths.nextSetBit(1);
          length > 0 && length <= path.length();
          length = prefixLengths.nextSetBit(length + 1)) {
        last = later(last, rules.get(root.plain(MatchKind.PREFIX, path.substring(0, length))));
      }
    }
    return last;
  }

  /** Returns the number of the last negated rule for a path below this root, or zero. */
  int lastException(RuleRoot root) {
    return longestPath > 0 ? rules.get(root.plain(MatchKind.HAS_EXCEPTIONS, "")) : 0;
  }

  /** Whether a rule names this path, or a folder that it lies in. */
  public boolean covers(RuleRoot root, String path) {
    for (int slash = path.indexOf('/'); slash > 0; slash = path.indexOf('/', slash + 1)) {
      RequestBudget.charge(5L * slash);
      if (matchExactly(root, path.substring(0, slash)) > 0) {
        return true;
      }
    }
    return matchExactly(root, "") > 0 || match(root, path) > 0;
  }

  static int later(int one, int other) {
    return Math.abs(one) > Math.abs(other) ? one : other;
  }
}
