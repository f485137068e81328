package dev.gangway.servlet.internal.render;

import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.failure.GatewayException;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** Finds the last folder that exists on a missing path, for the error page to link to. */
final class NearestFolder {
  private NearestFolder() {}

  /**
   * Each folder's parents exist too, so the search can halve the path. Its blocks have just been
   * read.
   */
  static Optional<String> urlFor(ContentRequest request) throws IOException {
    List<String> segments = request.asked().segments();
    int found = -1;
    for (int missing = segments.size(); missing - found > 1; ) {
      int middle = (found + missing) / 2;
      if (isFolder(
          request, request.siteRoot().join(String.join("/", segments.subList(0, middle))))) {
        found = middle;
      } else {
        missing = middle;
      }
    }
    ContentPath root = request.askedRoot();
    return found < 0
        ? Optional.empty()
        : Optional.of(
            request
                .site()
                .url(
                    root.join(String.join("/", segments.subList(0, found)))
                        .withTrailingSlash(true)));
  }

  private static boolean isFolder(ContentRequest request, ImmutablePath path) throws IOException {
    try {
      request.admit(path);
      try (Opened<Entry> opened = request.backend().open(path, Selection.BLOCK)) {
        return opened.content() instanceof Entry.Directory;
      }
    } catch (GatewayException missingOrDenied) {
      return false; // The link is only a convenience, and the request has an error of its own.
    }
  }
}
