package dev.gangway.servlet.internal.render;

import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.cid.Cid;
import dev.gangway.servlet.internal.archive.ArchiveWalk;
import dev.gangway.servlet.internal.archive.TarWriter;
import dev.gangway.servlet.internal.http.Exchange;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.http.ResponseStream;
import dev.gangway.servlet.internal.http.Validators;
import java.io.IOException;

/** A file or a whole directory as a TAR (IPIP-288). */
final class TarRenderer implements Renderer {

  @Override
  public void render(ContentRequest request) throws IOException {
    try (Opened<Entry> root =
        request
            .backend()
            .open(request.path(), request.exchange().isHead() ? Selection.BLOCK : Selection.ALL)) {
      Cid cid = root.path().cid();
      if (root.content() instanceof Entry.Document) {
        throw DocumentRenderer.mismatch(cid, Format.TAR);
      }
      String name = request.lastSegment().isEmpty() ? cid.toString() : request.lastSegment();
      ResponseHead head =
          request
              .head(root.path())
              .type(Format.TAR.mediaType())
              .validators(Validators.weak(cid + ".x-tar"));
      request.exchange().stream(
          request.asDownload(head, name + ".tar"),
          body -> write(request.exchange(), name, root.content(), body));
    }
  }

  private static void write(Exchange exchange, String name, Entry root, ResponseStream body)
      throws IOException {
    TarWriter tar = new TarWriter(body);
    try {
      new ArchiveWalk(tar).write(name, root);
    } catch (IOException | RuntimeException e) {
      if (body.hasStarted()) {
        body.breakOff(
            tar.brokenEnd(ErrorRenderer.cause(exchange, ErrorRenderer.explain(exchange, e))), e);
      }
      throw e;
    }
  }
}
