package dev.gangway.servlet.internal.render;

import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.ResolvedPath;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Opens what a path leads to, and renders it as suits its kind. */
final class EntryRenderer implements Renderer {
  private static final String INDEX = "index.html";

  private final FileRenderer files;
  private final DocumentRenderer documents;
  private final ListingRenderer listings;

  EntryRenderer(FileRenderer files, ListingRenderer listings, DocumentRenderer documents) {
    this.files = files;
    this.documents = documents;

    this.listings = listings;
  }

  @Override
  public void render(ContentRequest request) throws IOException {
    // The index page comes first, since fetching it brings the directory along in one round trip.
    Opened<Entry> index = likelyIndex(request);
    Opened<Entry> opened =
        open(request, request.path(), index == null ? expected(request) : Selection.BLOCK);
    Entry entry = opened.content();
    Format format = request.negotiation().format();
    if (entry instanceof Entry.Document document) {
      documents.render(request, opened.path(), document.block());
    } else if (format == Format.DAG_JSON || format == Format.DAG_CBOR) {
      documents.render(request, opened.path(), request.backend().block(opened.path().cid()));
    } else if (entry instanceof Entry.File file) {
      files.render(request, opened.path(), file);
    } else if (entry instanceof Entry.Symlink symlink) {
      files.renderSymlink(request, opened.path(), symlink);
    } else if (index != null && index.content() instanceof Entry.File page) {
      files.renderIndex(request, opened.path(), page, index.path());
    } else {
      renderDirectory(request, opened.path(), (Entry.Directory) entry);
    }
  }

  private void renderDirectory(
      ContentRequest request, ResolvedPath resolved, Entry.Directory directory) throws IOException {
    Optional<String> listing = request.query().get("listing");
    if (request.rewrite().isPresent()) {
      if (!renderIndex(request, resolved)) {
        throw new GatewayException(
            Kind.NO_SUCH_PATH,
            "_redirects leads to " + resolved.path() + ", which has no " + INDEX);
      }
    } else if (listing.equals(Optional.of("json"))) {
      listings.renderJson(request, resolved, directory);
    } else if (needsSlash(request)) {
      String location = request.site().url(request.asked().withTrailingSlash(true));
      request
          .exchange()
          .send(request.redirect(301, location + request.exchange().query().toSuffix()));
    } else if (listing.equals(Optional.of("html")) || !renderIndex(request, resolved)) {
      listings.renderHtml(request, resolved, directory);
    }
  }

  /**
   * Opens {@code index.html} speculatively for a path that ends in a slash, or returns null. Most
   * failures are ignored, since opening the path itself will report any that matter; those that
   * would only recur, such as a timeout, are thrown.
   */
  private @Nullable Opened<Entry> likelyIndex(ContentRequest request) throws IOException {
    if (!request.asked().hasTrailingSlash()
        || request.negotiation().format() != Format.DEFAULT
        || request.query().get("listing").isPresent()) {
      return null;
    }
    try {
      return open(request, request.path().join(INDEX), expected(request));
    } catch (GatewayException e) {
      return switch (e.kind()) {
        case TIMEOUT, UNAVAILABLE, OVERLOADED, BUSY, WRONG_DATA, NOT_CACHED -> throw e;
        default -> null;
      };
    }
  }

  /**
   * Whether to redirect a directory's URL to the form with a final slash, which relative links
   * need. Go's module fetcher ({@code ?go-get=1}) follows no redirect, so it gets none.
   */
  private static boolean needsSlash(ContentRequest request) {
    return !request.asked().hasTrailingSlash()
        && !request.query().get("go-get").equals(Optional.of("1"));
  }

  /** Sends the directory's index page, or returns false if it has none that is a file. */
  private boolean renderIndex(ContentRequest request, ResolvedPath directory) throws IOException {
    try {
      Opened<Entry> index = open(request, directory.path().join(INDEX), expected(request));
      if (index.content() instanceof Entry.File file) {
        files.renderIndex(request, directory, file, index.path());
        return true;
      }
      return false;
    } catch (GatewayException e) {
      if (e.kind() == Kind.NO_SUCH_PATH) {
        return false;
      }
      throw e;
    }
  }

  private static Opened<Entry> open(ContentRequest request, ImmutablePath path, Selection expected)
      throws IOException {
    return request.exchange().closeAtEnd(request.backend().open(path, expected));
  }

  private static Selection expected(ContentRequest request) {
    return request.exchange().isHead()
        ? Selection.bytes(0, 0)
        : request.exchange().ranges().first();
  }
}
