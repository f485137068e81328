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
 * paths.
 *
 * @param name the segment that leads here from the parent. It is empty if both stand for the same
 *     path.
 * @param root the CID or IPNS name that stands for this place
 * @param hasPathRules whether a plain rule names a path below that root
 */
record Place(@Nullable Place parent, String name, @Nullable RuleRoot root, boolean hasPathRules) {
  static final Place NOWHERE = new Place(null, "", null, false);

  /** Roughly what one takes on the heap, beside its name. */
  static final int BYTES = 400;

  /**
   * A hashed rule does not reveal its root, so every ancestor would have to be tried. In a TAR or
   * CAR, only those up to this many segments above an entry are.
   */
  private static final int HASHED_REACH = 64;

  private static final int LOOK_UP_WORK = 1500;
  private static final int CHARACTER_WORK = 5;

  Place below(String segment) {
    return new Place(this, segment, null, false);
  }

  Place below(String segment, Cid cid, Denylists lists) {
    // A raw block has no paths below it, and is judged when it is read.
    return cid.codec() == Multicodec.RAW && parent != null
        ? below(segment)
        : lists
            .rootOf(cid)
            .map(found -> below(segment, found, lists))
            .orElseGet(() -> below(segment));
  }

  Place below(String segment, RuleRoot other, Denylists lists) {
    return new Place(this, segment, other, lists.hasPathRules(other));
  }

  /** Returns the rule that denies the path from any root to here. */
  Optional<Denial> denial(Denylists lists) {
    return denial(lists, Integer.MAX_VALUE);
  }

  /** As {@link #denial(Denylists)}, for one of the many entries of a TAR or a CAR. */
  Optional<Denial> denialInWalk(Denylists lists) {
    return denial(lists, HASHED_REACH);
  }

  private Optional<Denial> denial(Denylists lists, int reach) {
    Deque<String> names = new ArrayDeque<>();
    for (Place at = this; at != null; at = at.parent) {
      if (at.root != null
          && (at.hasPathRules || (lists.hasHashedRules() && names.size() <= reach))) {
        String path = String.join("/", names);
        RequestBudget.charge(LOOK_UP_WORK + (long) CHARACTER_WORK * path.length());
        Optional<Denial> denial = lists.ofPath(at.root, path, at.hasPathRules);
        if (denial.isPresent()) {
          return denial;
        }
      }
      if (!at.name.isEmpty()) {
        names.addFirst(at.name);
      }
    }
    RequestBudget.charge((long) CHARACTER_WORK * names.size());
    return Optional.empty();
  }
}
