package dev.gangway.policy.internal;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.budget.RequestBudget;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A position in a walk, linked to the positions above it. A rule's path may start from any CID or
 * name on the way there, since putting a folder inside another must not get round the rules for its
 * paths. A place can be judged under any version of the lists, by any thread.
 */
final class Place {
  /** Roughly what one takes on the heap, beside its name. */
  static final int BYTES = 400;

  /**
   * A hashed rule does not reveal its root, so every ancestor would have to be tried. In a TAR or
   * CAR, only those up to this many segments above an entry are.
   */
  private static final int HASHED_REACH = 64;

  private static final int REVIEWED_CHARACTERS = 32 << 10;
  private static final int LOOK_UP_WORK = 1500;
  private static final int CHARACTER_WORK = 5;

  /**
   * What one version of the lists makes of a place.
   *
   * @param root the CID or IPNS name that stands for the place, if a rule can apply to it
   * @param hasPathRules whether a plain rule names a path below that root
   */
  private record Standing(Denylists lists, @Nullable RuleRoot root, boolean hasPathRules) {}

  private final @Nullable Place parent;
  private final String segment;
  private final @Nullable Cid cid;
  private final @Nullable RuleRoot name;

  /** Threads race here, and a lost value is worked out again. */
  private @Nullable Standing standing;

  private Place(
      @Nullable Place parent, String segment, @Nullable Cid cid, @Nullable RuleRoot name) {
    this.parent = parent;
    this.segment = segment;
    this.cid = cid;
    this.name = name;
  }

  /** Returns the place above a path's root. */
  static Place start() {
    return new Place(null, "", null, null);
  }

  /** Returns the segment that leads here. It is empty if the parent stands for the same path. */
  String segment() {
    return segment;
  }

  Place below(String next) {
    return new Place(this, next, null, null);
  }

  Place below(String next, Cid target) {
    return new Place(this, next, target, null);
  }

  /** Returns this path again, as the root of an IPNS name's paths. */
  Place named(RuleRoot root) {
    return new Place(this, "", null, root);
  }

  /** Returns the rule that denies the path from any root to here. */
  Optional<Denial> denial(Denylists lists) {
    return denial(lists, Integer.MAX_VALUE);
  }

  /** Throws if a rule denies this place, as one of the many entries of a TAR or a CAR. */
  void requireInWalk(Denylists lists) {
    Optional<Denial> denial = denial(lists, HASHED_REACH);
    if (denial.isPresent()) {
      throw denial.get().refusalOf("the entry \"" + segment + "\"");
    }
  }

  /**
   * Throws if the lists deny this entry, or a folder that a walk has entered since {@code top}. The
   * watchdog does this with no request's budget, so the longer the path is, the fewer of the
   * nearest folders' paths are judged.
   */
  void judgeUpTo(Place top, Denylists lists) {
    long characters = 1;
    for (Place at = this; at != null; at = at.parent) {
      characters += at.segment.length() + 1;
    }
    long left = Math.min(HASHED_REACH, REVIEWED_CHARACTERS / characters);
    for (Place at = this; at != null && !at.equals(top); at = at.parent) {
      if (at.cid != null) {
        lists.requireBlock(at.cid);
      }
      if (!at.segment.isEmpty() && left-- > 0) {
        at.requireInWalk(lists);
      }
    }
  }

  private Optional<Denial> denial(Denylists lists, int reach) {
    Deque<String> names = new ArrayDeque<>();
    for (Place at = this; at != null; at = at.parent) {
      Standing known = at.standingUnder(lists);
      if (known.root() != null
          && (known.hasPathRules() || (lists.hasHashedRules() && names.size() <= reach))) {
        String path = String.join("/", names);
        RequestBudget.charge(LOOK_UP_WORK + (long) CHARACTER_WORK * path.length());
        Optional<Denial> denial = lists.ofPath(known.root(), path, known.hasPathRules());
        if (denial.isPresent()) {
          return denial;
        }
      }
      if (!at.segment.isEmpty()) {
        names.addFirst(at.segment);
      }
    }
    RequestBudget.charge((long) CHARACTER_WORK * names.size());
    return Optional.empty();
  }

  private Standing standingUnder(Denylists lists) {
    Standing known = standing;
    if (known == null || !known.lists().equals(lists)) {
      RuleRoot root = cid == null || isRawEntry(cid) ? name : lists.rootOf(cid).orElse(null);
      known = new Standing(lists, root, root != null && lists.hasPathRules(root));
      standing = known;
    }
    return known;
  }

  /** A raw block below a path's root has no paths of its own, and is judged when it is read. */
  private boolean isRawEntry(Cid own) {
    return own.codec() == Multicodec.RAW && parent != null && parent.parent != null;
  }
}
