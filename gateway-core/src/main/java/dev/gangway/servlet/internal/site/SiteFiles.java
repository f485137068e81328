package dev.gangway.servlet.internal.site;

import dev.gangway.backend.Backend;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.path.ImmutablePath;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Finds the file that a static site has for a path, by the rules of clean URLs. */
public record SiteFiles(Backend backend, ImmutablePath root) {
  private static final Set<List<String>> RULE_FILES =
      Set.of(List.of(HeadersFile.NAME), List.of(RedirectsFile.NAME));

  private static final int MAX_SEARCHED = 200;

  /** A file, and whether the URL under which its relative links work ends in a slash. */
  public record Page(ImmutablePath file, boolean needsSlash) {}

  /**
   * Returns the file of that name, or else the page {@code NAME.html} or {@code NAME/index.html}.
   * If the site has both pages, {@code trailingSlash} chooses between them.
   */
  public Optional<Page> find(List<String> path, boolean trailingSlash) throws IOException {
    if (RULE_FILES.contains(path)) {
      return Optional.empty();
    }
    ImmutablePath exact = root.join(String.join("/", path));
    Optional<Entry> entry = entryAt(exact);
    if (entry.isPresent() && !(entry.get() instanceof Entry.Directory)) {
      return Optional.of(new Page(exact, path.isEmpty()));
    }
    List<Page> pages = new ArrayList<>();
    if (!path.isEmpty()) {
      pages.add(new Page(root.join(String.join("/", path) + ".html"), false));
    }
    if (entry.isPresent()) {
      pages.add(trailingSlash ? 0 : pages.size(), new Page(exact.join("index.html"), true));
    }
    for (Page page : pages) {
      if (isFile(page.file())) {
        return Optional.of(page);
      }
    }
    return Optional.empty();
  }

  /** As {@link #find}, for the decoded target of a rule. Its ".." cannot leave the site. */
  public Optional<Page> findTarget(String target) throws IOException {
    List<String> path;
    try {
      path = ImmutablePath.of(root.root()).join(target).segments();
    } catch (IllegalArgumentException leavesTheSite) {
      return Optional.empty();
    }
    return find(path, target.endsWith("/"));
  }

  /** Whether a path is no page, file or folder. What lies behind a symlink counts as there. */
  boolean lacks(List<String> path) throws IOException {
    for (int depth = 1; depth <= path.size(); depth++) {
      Optional<Entry> entry = entryAt(root.join(String.join("/", path.subList(0, depth))));
      if (entry.isEmpty()) {
        return find(path, false).isEmpty();
      }
      if (entry.get() instanceof Entry.Symlink) {
        break;
      }
    }
    return false;
  }

  /** Returns the {@code 404.html} of the deepest folder on a path that has one. */
  public Optional<ImmutablePath> nearestErrorPage(List<String> path) throws IOException {
    Optional<ImmutablePath> nearest = Optional.empty();
    ImmutablePath folder = root;
    for (int depth = 0; entryAt(folder).orElse(null) instanceof Entry.Directory; depth++) {
      nearest = isFile(folder.join("404.html")) ? Optional.of(folder.join("404.html")) : nearest;
      if (depth == path.size()) {
        break;
      }
      folder = folder.join(path.get(depth));
    }
    return nearest;
  }

  /**
   * Returns a folder right below the root that has an {@code index.html}, among the first few
   * entries.
   */
  public Optional<String> folderWithIndex() throws IOException {
    try (Opened<Entry> opened = backend.open(root, Selection.ENTITY)) {
      Entry.Directory.Cursor entries =
          opened.content() instanceof Entry.Directory folder ? folder.list() : Optional::empty;
      Optional<DirectoryEntry> next = entries.next();
      for (int seen = 0; next.isPresent() && seen < MAX_SEARCHED; seen++, next = entries.next()) {
        if (next.get().cid().codec() == Multicodec.DAG_PB
            && isFile(root.join(next.get().name() + "/index.html"))) {
          return Optional.of(next.get().name());
        }
      }
      return Optional.empty();
    }
  }

  public boolean isFile(ImmutablePath path) throws IOException {
    return entryAt(path).orElse(null) instanceof Entry.File;
  }

  /** The result tells an entry's kind, and cannot be read. */
  private Optional<Entry> entryAt(ImmutablePath path) throws IOException {
    try (Opened<Entry> opened = backend.open(path, Selection.BLOCK)) {
      return Optional.of(opened.content());
    } catch (GatewayException e) {
      if (e.kind() == GatewayException.Kind.NO_SUCH_PATH) {
        return Optional.empty();
      }
      throw e;
    }
  }
}
