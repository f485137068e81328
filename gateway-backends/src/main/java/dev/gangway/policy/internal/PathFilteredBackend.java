package dev.gangway.policy.internal;

import dev.gangway.backend.Backend;
import dev.gangway.backend.BlockStream;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.ResolvedName;
import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.path.Namespace;
import dev.gangway.path.ResolvedPath;
import dev.gangway.unixfs.Attributes;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The backend as one request may see it, under the rules that name paths. A path is judged before
 * it is resolved, and again from each CID that it passes through; so is each entry of a TAR or CAR.
 */
public final class PathFilteredBackend implements Backend {
  private final Denylists lists;
  private final Backend backend;

  /**
   * The name that was asked for, and once it is resolved, how many segments of a path it stands
   * for.
   */
  private @Nullable RuleRoot name;

  private int nameDepth;

  private PathFilteredBackend(Denylists lists, Backend backend) {
    this.lists = lists;
    this.backend = backend;
  }

  public static Backend admit(Denylists lists, ContentPath asked, Backend backend) {
    PathFilteredBackend guard = new PathFilteredBackend(lists, backend);
    if (asked.namespace() == Namespace.IPNS) {
      guard.name = RuleRoot.of(asked);
      if (lists.deniesPath(guard.name, String.join("/", asked.segments()))) {
        throw Denylists.blocked(asked);
      }
    }
    return guard;
  }

  @Override
  public ResolvedName resolveName(IpnsName asked) throws IOException {
    ResolvedName resolved = backend.resolveName(asked);
    nameDepth = resolved.path().segments().size();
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
    requireFromEach(resolved.cids(), path);
    return resolved;
  }

  @Override
  public Opened<Entry> open(ImmutablePath path, Selection expected) throws IOException {
    Opened<Entry> opened = allowed(backend.open(allowed(path), expected));
    return new Opened<>(
        opened.path(),
        guarded(opened.content(), new CarPathFilter.EntryPath(path, opened.path().cids())),
        opened.resources());
  }

  @Override
  public Opened<BlockStream> car(ImmutablePath path, Selection selection, boolean duplicates)
      throws IOException {
    Opened<BlockStream> car = allowed(backend.car(allowed(path), selection, duplicates));
    return selection.scope() != Selection.Scope.ALL
        ? car
        : new Opened<>(
            car.path(),
            sink -> car.content().writeTo(new CarPathFilter(car.path(), this::require, sink)),
            car.resources());
  }

  private ImmutablePath allowed(ImmutablePath path) {
    List<String> segments = path.segments();
    if (lists.deniesPath(path.root(), String.join("/", segments))
        || (name != null
            && lists.deniesPath(
                name,
                String.join(
                    "/",
                    segments.subList(Math.min(nameDepth, segments.size()), segments.size()))))) {
      throw Denylists.blocked(path);
    }
    return path;
  }

  private <T> Opened<T> allowed(Opened<T> opened) throws IOException {
    try {
      requireFromEach(opened.path().cids(), opened.path().path());
      return opened;
    } catch (GatewayException e) {
      opened.close();
      throw e;
    }
  }

  /** Putting a folder inside another must not get round the rules for its paths. */
  private void requireFromEach(List<Cid> cids, ImmutablePath path) {
    List<String> segments = path.segments();
    for (int i = 1; i < Math.min(cids.size(), segments.size()); i++) {
      if (lists.deniesPath(cids.get(i), String.join("/", segments.subList(i, segments.size())))) {
        throw Denylists.blocked(path);
      }
    }
  }

  private void require(CarPathFilter.EntryPath place) {
    requireFromEach(place.cids(), allowed(place.path()));
  }

  private Entry guarded(Entry entry, CarPathFilter.EntryPath place) {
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
            CarPathFilter.EntryPath below = place.below(child);
            require(below);
            return guarded(directory.open(child), below);
          }
        };
  }
}
