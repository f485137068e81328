package dev.gangway.policy.internal;

import dev.gangway.backend.Backend;
import dev.gangway.backend.BlockStream;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.ResolvedName;
import dev.gangway.backend.SeekableBlockStream;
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
import java.util.function.Supplier;

/**
 * The backend as one request may see it, under the rules that name paths. A path is judged before
 * it is resolved, and again from each name and CID that it passes through; so is each entry of a
 * TAR or CAR. It leaves a {@link Trail} even if no rule names a path, since one may be added while
 * the response is under way.
 */
public final class PathFilteredBackend implements Backend {
  private final Supplier<Denylists> current;
  private final Backend backend;
  private final Trail trail;
  private final RequestBudget.Hold pathMemory = RequestBudget.newHold();
  private final RequestBudget.Hold walkMemory = RequestBudget.newHold();

  private PathFilteredBackend(Supplier<Denylists> current, Trail trail, Backend backend) {
    this.trail = trail;
    this.current = current;
    this.backend = backend;
  }

  public static Backend admit(
      Supplier<Denylists> current, ContentPath asked, Trail trail, Backend backend) {
    Denylists lists = current.get();
    if (asked.namespace() == Namespace.IPNS && lists.mayHavePaths()) {
      Denylists.refuse(lists.ofPath(RuleRoot.of(asked), String.join("/", asked.segments())), asked);
    }
    return new PathFilteredBackend(current, trail, backend);
  }

  @Override
  public ResolvedName resolveName(IpnsName asked) throws IOException {
    return resolveName(asked, via -> {});
  }

  @Override
  public ResolvedName resolveName(IpnsName asked, Consumer<ContentPath> via) throws IOException {
    List<ContentPath> chain = new ArrayList<>();
    ResolvedName resolved = backend.resolveName(asked, via.andThen(chain::add));
    trail.followed(asked, chain, resolved.path());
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
    requireAllowed(resolved);
    return resolved;
  }

  @Override
  public Opened<Entry> open(ImmutablePath path, Selection expected) throws IOException {
    Opened<Entry> opened = backend.open(allowed(path), expected);
    requireAllowed(opened);
    if (!(opened.content() instanceof Entry.Directory)) {
      return opened;
    }
    Place top = trail.placeOf(opened.path().path(), opened.path().cids());
    return new Opened<>(opened.path(), guarded(opened.content(), top, top, 0), opened.resources());
  }

  @Override
  public Opened<BlockStream> car(ImmutablePath path, Selection selection, boolean duplicates)
      throws IOException {
    Opened<BlockStream> car = backend.car(allowed(path), selection, duplicates);
    requireAllowed(car);
    Denylists first = current.get();
    if (selection.scope() != Selection.Scope.ALL
        || !(first.mayHavePaths() || isCheapToFollow(car))) {
      return car;
    }
    Optional<Cid> walk =
        first.mayHavePaths() ? Optional.of(nameOfWalk(path, duplicates)) : Optional.empty();
    boolean hasPassed = walk.filter(first.allowedCars()::contains).isPresent();
    // A path that ends inside a document selects all that the document links to.
    ResolvedPath resolved = car.path();
    ImmutablePath toBlock = path.prefix(path.segments().size() - resolved.remainder().size());
    Place top = trail.placeOf(toBlock, resolved.cids());
    CarPathFilter.Judge judge =
        entry -> {
          trail.entered(top, entry);
          if (!(hasPassed && current.get().equals(first))) {
            requireEntry(entry);
          }
        };
    return new Opened<>(
        resolved,
        CarPathFilter.around(
            car.content(),
            sink -> new CarPathFilter(judge, resolved.cid(), top, sink),
            () -> walk.ifPresent(first.allowedCars()::add)),
        car.resources());
  }

  /**
   * Whether to follow a CAR in case a rule comes. A document's links would have to be kept on the
   * heap, and an embedder's plain stream may not be depth-first, which fails the filter.
   */
  private static boolean isCheapToFollow(Opened<BlockStream> car) {
    return car.path().cid().codec() == Multicodec.DAG_PB
        && car.content() instanceof SeekableBlockStream;
  }

  /**
   * Hashes all that decides which paths a whole CAR has. Neither a DAG nor one version of the lists
   * ever changes, so a CAR that has passed once need not be judged again.
   */
  private Cid nameOfWalk(ImmutablePath path, boolean duplicates) {
    StringBuilder text = new StringBuilder().append(duplicates).append(' ').append(path.root());
    path.segments()
        .forEach(segment -> text.append(' ').append(segment.length()).append(':').append(segment));
    trail.names().forEach(name -> text.append(" @").append(name.depth()).append(name.root()));
    return Block.of(Multicodec.RAW, ByteBuffer.wrap(Utf8.encode(text.toString()))).cid();
  }

  /** Judges a path by its root and the names, before anything is fetched for it. */
  private ImmutablePath allowed(ImmutablePath path) {
    Denylists lists = current.get();
    if (lists.mayHavePaths()) {
      Denylists.refuse(trail.placeOf(path, List.of(path.root())).denial(lists), path);
    }
    return path;
  }

  private void requireAllowed(Opened<?> opened) throws IOException {
    try {
      requireAllowed(opened.path());
    } catch (GatewayException e) {
      opened.close();
      throw e;
    }
  }

  private void requireAllowed(ResolvedPath resolved) {
    pathMemory.resize((long) Place.BYTES * resolved.cids().size());
    trail.reached(resolved);
    Denylists lists = current.get();
    if (lists.mayHavePaths()) {
      Denylists.refuse(
          trail.placeOf(resolved.path(), resolved.cids()).denial(lists), resolved.path());
    }
  }

  private void requireEntry(Place entry) {
    Denylists lists = current.get();
    if (lists.mayHavePaths()) {
      entry.requireInWalk(lists);
    }
  }

  private Entry guarded(Entry entry, Place top, Place place, int depth) {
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
            Place below = place.below(child.name(), child.cid());
            trail.entered(top, below);
            requireEntry(below);
            return guarded(directory.open(child), top, below, depth + 1);
          }
        };
  }
}
