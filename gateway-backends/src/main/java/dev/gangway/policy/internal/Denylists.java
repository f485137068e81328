package dev.gangway.policy.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.RequestBudget;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The denylists at one moment. The last rule that matches wins, and a later list wins over an
 * earlier.
 */
public final class Denylists {
  /**
   * A CID with a longer digest is not checked: its block is never read, and such a digest is slow
   * to write in base58.
   */
  private static final int MAX_DIGEST = 128;

  private static final int DECISION_WORK = 1500;
  private static final int DECISION_BYTES = 400;
  private static final int CAR_MEMORY = 64 << 10;
  private static final int REMEMBERED =
      (int)
          Long.highestOneBit(
              Math.min(1 << 20, MemoryShare.DENYLIST_DECISIONS.limit() / 4 / DECISION_BYTES));

  /**
   * Empty blocks, files, folders and documents. They are in a great many DAGs, so no list can block
   * them.
   */
  private static final Set<Multihash> EMPTY_BLOCKS =
      Stream.of("", "0a020801", "0a0408021800", "a0", "7b7d")
          .map(HexFormat.of()::parseHex)
          .flatMap(
              bytes ->
                  Stream.of(
                      Multihash.of(Multicodec.IDENTITY, bytes),
                      Block.of(Multicodec.RAW, ByteBuffer.wrap(bytes)).cid().multihash()))
          .collect(Collectors.toUnmodifiableSet());

  private record Decision(Cid cid, RuleRoot subject, Optional<Denial> denial) {}

  private final List<RuleSet> latestFirst;
  private final boolean mayHavePaths;
  private final boolean hasHashedRules;
  private final AllowedBlocks allowed;

  /** The CARs in which no path is denied, each by a hash of what selects its blocks and paths. */
  private final AllowedBlocks allowedCars = new AllowedBlocks(CAR_MEMORY);

  /**
   * Recent decisions on CIDs that may be the roots of paths, indexed by hash code. Threads race
   * here, and a lost entry is worked out again.
   */
  private final @Nullable Decision[] recent;

  public Denylists(List<RuleSet> lists) {
    List<RuleSet> filled = new ArrayList<>(lists.stream().filter(list -> list.size() > 0).toList());
    Collections.reverse(filled);
    this.latestFirst = filled;
    this.mayHavePaths = filled.stream().anyMatch(RuleSet::mayHavePaths);
    this.hasHashedRules = filled.stream().anyMatch(RuleSet::hasHashedRules);
    this.allowed =
        new AllowedBlocks(filled.isEmpty() ? 0 : MemoryShare.DENYLIST_DECISIONS.limit() / 4 * 3);
    this.recent = new Decision[filled.isEmpty() ? 0 : REMEMBERED];
    MemoryShare.DENYLIST_DECISIONS.track(this, Denylists.class, Denylists::rememberedBytes);
  }

  public static boolean isEmptyBlock(Cid cid) {
    return EMPTY_BLOCKS.contains(cid.multihash());
  }

  public long size() {
    return latestFirst.stream().mapToLong(RuleSet::size).sum();
  }

  public boolean mayHavePaths() {
    return mayHavePaths;
  }

  public boolean deniesBlock(Cid cid) {
    return ofBlock(cid).isPresent();
  }

  private Optional<Denial> ofBlock(Cid cid) {
    if (latestFirst.isEmpty()
        || cid.multihash().digestLength() > MAX_DIGEST
        || allowed.contains(cid)) {
      return Optional.empty();
    }
    Optional<Denial> denial =
        (cid.codec() == Multicodec.RAW ? decide(cid) : decisionOn(cid)).denial();
    if (denial.isEmpty()) {
      allowed.add(cid);
    }
    return denial;
  }

  AllowedBlocks allowedCars() {
    return allowedCars;
  }

  /** Returns a CID as the root of paths, unless no rule can apply to it. */
  Optional<RuleRoot> rootOf(Cid cid) {
    return latestFirst.isEmpty() || isEmptyBlock(cid) || cid.multihash().digestLength() > MAX_DIGEST
        ? Optional.empty()
        : Optional.of(decisionOn(cid).subject());
  }

  boolean hasHashedRules() {
    return hasHashedRules;
  }

  /** Whether a plain rule may deny a path from this root. */
  boolean hasPathRules(RuleRoot root) {
    for (RuleSet list : latestFirst) {
      if (list.hasPathRules(root)) {
        return true;
      }
    }
    return false;
  }

  Optional<Denial> ofPath(RuleRoot root, String path) {
    return ofPath(root, path, true);
  }

  /**
   * {@code hasPathRules} may be false only if {@link #hasPathRules} is, and then saves looking for
   * plain rules.
   */
  Optional<Denial> ofPath(RuleRoot root, String path, boolean hasPathRules) {
    for (RuleSet list : latestFirst) {
      int rule =
          hasPathRules || path.isEmpty() ? list.match(root, path) : list.matchHashed(root, path);
      if (rule != 0) {
        return rule > 0 ? Optional.of(new Denial(list, rule)) : Optional.empty();
      }
    }
    return Optional.empty();
  }

  /**
   * Returns the rule by which a block or name may not be used at all. A root that a prefix rule
   * denies stays usable if a later rule makes an exception below it, since the excepted path has to
   * be resolved through that root.
   */
  public Optional<Denial> ofRoot(RuleRoot root) {
    for (RuleSet list : latestFirst) {
      int rule = RuleSet.later(list.matchExactly(root, ""), list.matchPrefix(root, ""));
      if (rule != 0) {
        int exact = list.matchExactly(root, "");
        return rule > 0 && (exact > 0 || !hasExceptionAfter(root, list, rule))
            ? Optional.of(new Denial(list, exact > 0 ? exact : rule))
            : Optional.empty();
      }
    }
    return Optional.empty();
  }

  private boolean hasExceptionAfter(RuleRoot root, RuleSet list, int rule) {
    return list.lastException(root) > rule
        || latestFirst.stream()
            .takeWhile(later -> !later.equals(list))
            .anyMatch(later -> later.lastException(root) > 0);
  }

  private Decision decisionOn(Cid cid) {
    int slot = cid.hashCode() & (REMEMBERED - 1);
    Decision decision = recent[slot];
    if (decision == null || !decision.cid().equals(cid)) {
      decision = decide(cid);
      if (cid.multihash().digestLength() <= 64) {
        recent[slot] = decision;
      }
    }
    return decision;
  }

  private Decision decide(Cid cid) {
    RequestBudget.charge(DECISION_WORK);
    RuleRoot subject = RuleRoot.of(cid);
    return new Decision(cid, subject, isEmptyBlock(cid) ? Optional.empty() : ofRoot(subject));
  }

  /** Throws the refusal of {@code what} if there is a denial. */
  public static void refuse(Optional<Denial> denial, Object what) {
    if (denial.isPresent()) {
      throw denial.get().refusalOf(what);
    }
  }

  /** Throws if a block is denied. */
  public void requireBlock(Cid cid) {
    Optional<Denial> denial = ofBlock(cid);
    if (denial.isPresent()) {
      throw denial.get().refusalOf("block " + cid);
    }
  }

  private long rememberedBytes() {
    return allowed.weight()
        + DECISION_BYTES * Arrays.stream(recent).filter(Objects::nonNull).count();
  }
}
