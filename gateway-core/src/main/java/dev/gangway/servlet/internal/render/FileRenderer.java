package dev.gangway.servlet.internal.render;

import dev.gangway.backend.Entry;
import dev.gangway.internal.text.Utf8;
import dev.gangway.path.ResolvedPath;
import dev.gangway.servlet.internal.http.ContentDisposition;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.http.Validators;
import dev.gangway.servlet.internal.mime.ContentTypes;
import dev.gangway.unixfs.Attributes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.Optional;

/** The bytes of a UnixFS file, with a type that a browser can act on. */
final class FileRenderer {
  private final ContentTypes types = new ContentTypes();
  private final SiteHeaders siteHeaders;
  private final Compression compression;

  FileRenderer(RenderOptions options, Compression compression) {
    this.siteHeaders = new SiteHeaders(options.siteHeaders());
    this.compression = compression;
  }

  void render(ContentRequest request, ResolvedPath resolved, Entry.File file) throws IOException {
    String name = request.query().get("filename").orElse(request.lastSegment());
    String type =
        types.of(
            name,
            resolved.cid(),
            file,
            request.exchange().ranges().first(),
            request.staticSite().isPresent(),
            request.recording()::discard);
    send(
        request,
        head(request, resolved, type, file.attributes(), request.lastSegment()),
        resolved,
        file);
  }

  /** The page stands for its directory, so the entity tag and the roots are the directory's. */
  void renderIndex(
      ContentRequest request, ResolvedPath directory, Entry.File page, ResolvedPath own)
      throws IOException {
    send(
        request, head(request, directory, "text/html", page.attributes(), "index.html"), own, page);
  }

  void renderSymlink(ContentRequest request, ResolvedPath resolved, Entry.Symlink symlink)
      throws IOException {
    Entry.File target = Entry.File.of(ByteBuffer.wrap(Utf8.encode(symlink.target())));
    request
        .exchange()
        .sendFile(
            head(request, resolved, "inode/symlink", symlink.attributes(), request.lastSegment()),
            target);
  }

  private void send(ContentRequest request, ResponseHead head, ResolvedPath path, Entry.File file)
      throws IOException {
    if (!compression.send(request, head, path, file)) {
      request.send(head, file, path.cid(), false);
    }
  }

  private ResponseHead head(
      ContentRequest request,
      ResolvedPath resolved,
      String type,
      Attributes attributes,
      String ownName)
      throws IOException {
    // No Last-Modified under a name: the name can be pointed at an older file, and
    // If-Modified-Since would then miss the change.
    Optional<Instant> modified =
        request.ttl().isPresent() ? Optional.empty() : attributes.modified();
    ResponseHead head =
        request
            .head(resolved)
            .type(type)
            .validators(Validators.strong(resolved.cid().toString()).modifiedAt(modified));
    Optional<String> filename = request.query().get("filename");
    Optional<ContentDisposition> disposition = request.disposition();
    if (filename.isPresent() || disposition.isPresent()) {
      Optional<String> name = filename.or(() -> Optional.of(ownName).filter(own -> !own.isEmpty()));
      head.header(
          "Content-Disposition", disposition.orElse(ContentDisposition.INLINE).header(name));
    }
    siteHeaders.addTo(head, request);
    return head;
  }
}
