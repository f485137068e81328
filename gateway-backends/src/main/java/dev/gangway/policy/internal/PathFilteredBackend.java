package dev.gangway.policy.internal;

import dev.gangway.backend.Backend;
import dev.gangway.backend.BlockStream;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.ResolvedName;
import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.path.Namespace;
import dev.gangway.path.ResolvedPath;
import dev.gangway.unixfs.Attributes;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * The backend as one request may see it, under the rules that name paths. A path is judged before
 * it is resolved, and again from each name and CID that it passes through; so is each entry of a
 * TAR or CAR.
 */
public final class PathFilteredBackend implements Backend {
  /**
   * A name that the request has passed through, and how many segments of the resolved path it
   * stands for.
   */
  private record Name(RuleRoot root, int depth) {}

  private final Denylists lists;
  private final Backend backend;
  private final List<Name> names = new ArrayList<>();
  private final RequestBudget.Hold pathMemory = RequestBudget.newHold();
  private final RequestBudget.Hold walkMemory = RequestBudget.newHold();

  private PathFilteredBackend(Denylists lists, Backend backend) {
    this.lists = lists;
    this.backend = backend;
  }

  public static Backend admit(Denylists lists, ContentPath asked, Backend backend) {
    if (asked.namespace() == Namespace.IPNS
        && lists.deniesPath(RuleRoot.of(asked), String.join("/", asked.segments()))) {
      throw Denylists.blocked(asked);
    }
    return new PathFilteredBackend(lists, backend);
  }

  @Override
  public ResolvedName resolveName(IpnsName asked) throws IOException {
    return resolveName(asked, via -> {});
  }

  @Override
  public ResolvedName resolveName(IpnsName asked, Consumer<ContentPath> via) throws IOException {
    List<ContentPath> chain = new ArrayList<>();
    ResolvedName resolved = backend.resolveName(asked, via.andThen(chain::add));
    int depth = resolved.path().segments().size();
    names.add(new Name(RuleRoot.of(asked), depth));
    for (ContentPath step : chain) {
      depth -= step.segments().size();
      names.add(new Name(RuleRoot.of(step), depth));
    }
    return resolved;
  }

  @Override
  public Optional<ContentPath> dnsLink(IpnsName.Domain domain) throws IOException {
    return backend.dnsLink(domain);
  }

  @Override
  public IpnsRecord ipnsRecord(IpnsName.Key key) throws IOException {
    return backend.ipnsRecord(key);
  }

  @Override
  public Block block(Cid cid) throws IOException {
    return backend.block(cid);
  }

  @Override
  public boolean isCached(ImmutablePath path) throws IOException {
    return backend.isCached(allowed(path));
  }

  @Override
  public ResolvedPath resolve(ImmutablePath path) throws IOException {
    ResolvedPath resolved = backend.resolve(allowed(path));
    var unused = allowedPlace(resolved);
    return resolved;
  }

  @Override
  public Opened<Entry> open(ImmutablePath path, Selection expected) throws IOException {
    Opened<Entry> opened = backend.open(allowed(path), expected);
    return new Opened<>(
        opened.path(), guarded(opened.content(), allowedPlace(opened), 0), opened.resources());
  }

  @Override
  public Opened<BlockStream> car(ImmutablePath path, Selection selection, boolean duplicates)
      throws IOException {
    Opened<BlockStream> car = backend.car(allowed(path), selection, duplicates);
    var unused = allowedPlace(car);
    Cid walk = nameOfWalk(path, duplicates);
    if (selection.scope() != Selection.Scope.ALL || lists.allowedCars().contains(walk)) {
      return car;
    }
    // A path that ends inside a document selects all that the document links to.
    ResolvedPath resolved = car.path();
    ImmutablePath toBlock = path.prefix(path.segments().size() - resolved.remainder().size());
    return new Opened<>(
        resolved,
        CarPathFilter.around(
            car.content(),
            sink ->
                new CarPathFilter(lists, resolved.cid(), placeOf(toBlock, resolved.cids()), sink),
            () -> lists.allowedCars().add(walk)),
        car.resources());
  }

  /**
   * Hashes all that decides which paths a whole CAR has. Neither a DAG nor one version of the lists
   * ever changes, so a CAR that has passed once need not be judged again.
   */
  private Cid nameOfWalk(ImmutablePath path, boolean duplicates) {
    StringBuilder text = new StringBuilder().append(duplicates).append(' ').append(path.root());
    path.segments()
        .forEach(segment -> text.append(' ').append(segment.length()).append(':').append(segment));
    names.forEach(name -> text.append(" @").append(name.depth()).append(name.root()));
    return Block.of(Multicodec.RAW, ByteBuffer.wrap(Utf8.encode(text.toString()))).cid();
  }

  /** Judges a path by its root and the names, before anything is fetched for it. */
  private ImmutablePath allowed(ImmutablePath path) {
    if (placeOf(path, List.of(path.root())).isDenied(lists)) {
      throw Denylists.blocked(path);
    }
    return path;
  }

  private Place allowedPlace(Opened<?> opened) throws IOException {
    try {
      return allowedPlace(opened.path());
    } catch (GatewayException e) {
      opened.close();
      throw e;
    }
  }

  private Place allowedPlace(ResolvedPath resolved) {
    pathMemory.resize((long) Place.BYTES * resolved.cids().size());
    Place place = placeOf(resolved.path(), resolved.cids());
    if (place.isDenied(lists)) {
      throw Denylists.blocked(resolved.path());
    }
    return place;
  }

  /** {@code cids} has the root's and then each segment's, as far as they are known. */
  private Place placeOf(ImmutablePath path, List<Cid> cids) {
    Place place = Place.NOWHERE;
    for (int depth = 0; depth <= path.segments().size(); depth++) {
      String segment = depth == 0 ? "" : path.segments().get(depth - 1);
      // A segment inside a document repeats the document's CID. That CID is the root of the place
      // where the document begins, and must not become a root again here.
      boolean isLink =
          depth < cids.size() && (depth == 0 || !cids.get(depth).equals(cids.get(depth - 1)));
      place = isLink ? place.below(segment, cids.get(depth), lists) : place.below(segment);
      for (Name name : names) {
        place = name.depth() == depth ? place.below("", name.root(), lists) : place;
      }
    }
    return place;
  }

  private Entry guarded(Entry entry, Place place, int depth) {
    return !(entry instanceof Entry.Directory directory)
        ? entry
        : new Entry.Directory() {
          @Override
          public Attributes attributes() {
            return directory.attributes();
          }

          @Override
          public Cursor list() throws IOException {
            return directory.list();
          }

          @Override
          public Cursor listAfter(String last) throws IOException {
            return directory.listAfter(last);
          }

          @Override
          public Entry open(DirectoryEntry child) throws IOException {
            walkMemory.resize((long) Place.BYTES * depth);
            Place below = place.below(child.name(), child.cid(), lists);
            if (below.isDeniedInWalk(lists)) {
              throw Denylists.blocked("the entry \"" + child.name() + "\"");
            }
            return guarded(directory.open(child), below, depth + 1);
          }
        };
  }
}
