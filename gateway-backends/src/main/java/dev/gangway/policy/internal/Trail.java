package dev.gangway.policy.internal;

import dev.gangway.cid.Cid;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.path.ResolvedPath;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The names and paths that one request has passed through. Its response can be judged again from
 * them when the lists change, with no block read. It is safe for many threads.
 */
public final class Trail {
  /** A response opens its content, and beside that at most a site's rules and a compressed copy. */
  private static final int KEPT_PATHS = 4;

  /** A name, and how many segments of the resolved path it stands for. */
  record Name(RuleRoot root, int depth) {}

  /** Where a CAR or an archive begins, and the entry of it that is being sent. */
  private record Walk(Place top, Place entry) {}

  private final ContentPath asked;
  private volatile List<Name> names = List.of();
  private volatile List<ResolvedPath> paths = List.of();
  private volatile @Nullable Walk walk;
  private final AtomicInteger length = new AtomicInteger();

  public Trail(ContentPath asked) {
    this.asked = asked;
  }

  /** Throws if the lists deny anything that the request has passed through. */
  public void judge(Denylists lists) {
    Optional<ImmutablePath> immutable = asked.immutable();
    if (immutable.isPresent()) {
      Cid root = immutable.get().root();
      lists.requireBlock(root);
      Denylists.refuse(placeOf(immutable.get(), List.of(root)).denial(lists), asked);
    } else {
      Denylists.refuse(lists.ofPath(RuleRoot.of(asked), String.join("/", asked.segments())), asked);
    }
    names.forEach(name -> Denylists.refuse(lists.ofRoot(name.root()), name.root()));
    for (ResolvedPath resolved : paths) {
      resolved.cids().forEach(lists::requireBlock);
      Denylists.refuse(placeOf(resolved.path(), resolved.cids()).denial(lists), resolved.path());
    }
    Optional.ofNullable(walk).ifPresent(latest -> latest.entry().judgeUpTo(latest.top(), lists));
  }

  /** Returns how many steps the request has made. */
  public int length() {
    return length.get();
  }

  List<Name> names() {
    return names;
  }

  /** {@code chain} has the paths that the name led through on its way to {@code target}. */
  void followed(IpnsName name, List<ContentPath> chain, ImmutablePath target) {
    List<Name> more = new ArrayList<>(names);
    int depth = target.segments().size();
    more.add(new Name(RuleRoot.of(name), depth));
    for (ContentPath step : chain) {
      depth -= step.segments().size();
      more.add(new Name(RuleRoot.of(step), depth));
    }
    names = more;
    length.incrementAndGet();
  }

  void reached(ResolvedPath resolved) {
    List<ResolvedPath> latest =
        new ArrayList<>(paths.subList(paths.size() < KEPT_PATHS ? 0 : 1, paths.size()));
    latest.add(resolved);
    paths = latest;
    length.incrementAndGet();
  }

  /**
   * Notes the entry that a walk from {@code top} has come to. Call it before judging the entry, so
   * that a rule which comes in between is applied by one or the other.
   */
  void entered(Place top, Place entry) {
    walk = new Walk(top, entry);
  }

  /** {@code cids} has the root's and then each segment's, as far as they are known. */
  Place placeOf(ImmutablePath path, List<Cid> cids) {
    Place place = Place.start();
    for (int depth = 0; depth <= path.segments().size(); depth++) {
      String segment = depth == 0 ? "" : path.segments().get(depth - 1);
      // A segment inside a document repeats the document's CID. That CID is the root of the place
      // where the document begins, and must not become a root again here.
      boolean isLink =
          depth < cids.size() && (depth == 0 || !cids.get(depth).equals(cids.get(depth - 1)));
      place = isLink ? place.below(segment, cids.get(depth)) : place.below(segment);
      for (Name name : names) {
        place = name.depth() == depth ? place.named(name.root()) : place;
      }
    }
    return place;
  }
}
