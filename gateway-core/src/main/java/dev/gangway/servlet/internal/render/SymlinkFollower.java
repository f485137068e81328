package dev.gangway.servlet.internal.render;

import dev.gangway.backend.Backend;
import dev.gangway.backend.BlockStream;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.ResolvedPath;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A request's backend, in which {@link #open} follows the symlinks that stay inside the site's
 * root. The policy is applied to each path that a symlink leads to, as if the client had asked for
 * that path.
 */
record SymlinkFollower(ContentRequest request) implements Backend {
  // Both limits are Linux's.
  private static final int MAX_LINKS = 40;
  private static final int MAX_TARGET = 4096;
  private static final int SEGMENT_WORK = 500;

  @Override
  public Opened<Entry> open(ImmutablePath path, Selection expected) throws IOException {
    try {
      Opened<Entry> opened = request.backend().open(path, expected);
      if (!(opened.content() instanceof Entry.Symlink)) {
        return opened;
      }
      opened.close();
    } catch (GatewayException e) {
      if (e.kind() != Kind.NO_SUCH_PATH) {
        throw e;
      }
    }
    return request.backend().open(follow(path), expected);
  }

  @Override
  public ResolvedPath resolve(ImmutablePath path) throws IOException {
    return request.backend().resolve(path);
  }

  @Override
  public Block block(Cid cid) throws IOException {
    return request.backend().block(cid);
  }

  @Override
  public Opened<BlockStream> car(ImmutablePath path, Selection selection, boolean duplicates)
      throws IOException {
    return request.backend().car(path, selection, duplicates);
  }

  @Override
  public boolean isCached(ImmutablePath path) throws IOException {
    return request.backend().isCached(path);
  }

  /**
   * Returns the path with no symlink in it. As in a file system, ".." is the parent of where the
   * names before it have led.
   */
  private ImmutablePath follow(ImmutablePath path) throws IOException {
    int rootDepth = request.siteRoot().segments().size();
    Deque<String> ahead =
        new ArrayDeque<>(path.segments().subList(rootDepth, path.segments().size()));
    ImmutablePath at = request.siteRoot();
    ImmutablePath lastLink = at;
    for (int links = 0; !ahead.isEmpty(); ) {
      if (ahead.element().equals("..")) {
        ahead.pop();
        if (at.segments().size() == rootDepth) {
          throw refuse(lastLink, "leads out of its root");
        }
        at = at.prefix(at.segments().size() - 1);
        continue;
      }
      at =
          new ImmutablePath(
              at.root(), Stream.concat(at.segments().stream(), Stream.of(ahead.pop())).toList());
      RequestBudget.charge((long) SEGMENT_WORK * at.segments().size());
      Optional<String> target = targetAt(at);
      if (target.isPresent()) {
        lastLink = at;
        if (links > 0) {
          request.admit(at);
        }
        requireFollowable(at, target.get(), ++links);
        List<String> names =
            Stream.of(target.get().split("/", -1))
                .filter(name -> !name.isEmpty() && !name.equals("."))
                .toList();
        for (int i = names.size() - 1; i >= 0; i--) {
          ahead.push(names.get(i));
        }
        at = at.prefix(at.segments().size() - 1);
      }
    }
    request.admit(at);
    return at;
  }

  private Optional<String> targetAt(ImmutablePath path) throws IOException {
    try (Opened<Entry> opened = request.backend().open(path, Selection.BLOCK)) {
      return opened.content() instanceof Entry.Symlink link
          ? Optional.of(link.target())
          : Optional.empty();
    }
  }

  private static void requireFollowable(ImmutablePath link, String target, int links) {
    if (links > MAX_LINKS) {
      throw refuse(link, "is part of a loop, or of a chain of more than " + MAX_LINKS);
    }
    if (target.isEmpty() || target.length() > MAX_TARGET) {
      throw refuse(link, "has an empty target, or one of more than " + MAX_TARGET + " characters");
    }
    if (target.startsWith("/")) {
      throw refuse(link, "leads out of its root");
    }
  }

  private static GatewayException refuse(ImmutablePath link, String why) {
    return new GatewayException(Kind.MALFORMED, "the symlink " + link + " " + why).withStatus(422);
  }
}
