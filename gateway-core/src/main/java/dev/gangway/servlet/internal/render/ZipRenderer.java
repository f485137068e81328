package dev.gangway.servlet.internal.render;

import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.servlet.internal.archive.ArchiveWalk;
import dev.gangway.servlet.internal.archive.ZipWriter;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.http.Validators;
import java.io.IOException;
import java.util.Optional;

/** A folder or a file as a zip file, for {@code ?download=zip}. */
final class ZipRenderer implements Renderer {
  static boolean isAskedFor(ContentRequest request) {
    return request.negotiation().format() == Format.DEFAULT
        && request.query().get("download").equals(Optional.of("zip"));
  }

  @Override
  public void render(ContentRequest request) throws IOException {
    request.exchange().format("zip");
    try (Opened<Entry> root =
        request
            .backend()
            .open(request.path(), request.exchange().isHead() ? Selection.BLOCK : Selection.ALL)) {
      Cid cid = root.path().cid();
      if (root.content() instanceof Entry.Document) {
        throw new GatewayException(
            GatewayException.Kind.NOT_ACCEPTABLE,
            cid + " is not UnixFS, so it cannot go in a zip file");
      }
      String name =
          request.lastSegment().isEmpty() ? request.asked().root() : request.lastSegment();
      ResponseHead head =
          request
              .head(root.path())
              .type("application/zip")
              .header("X-Robots-Tag", "noindex")
              .validators(Validators.weak(cid + ".zip"));
      request.exchange().stream(
          request.asDownload(head, name + ".zip"),
          body -> {
            try (ZipWriter zip = new ZipWriter(body)) {
              new ArchiveWalk(zip).write(name, root.content());
            }
          });
    }
  }
}
