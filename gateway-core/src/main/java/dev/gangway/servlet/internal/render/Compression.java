package dev.gangway.servlet.internal.render;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.ResolvedPath;
import dev.gangway.servlet.internal.http.Exchange;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.replay.ReplyBody;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Sends a text file in the coding that its client wants: from a precompressed sibling in the site,
 * such as {@code app.js.br}, or else compressed by the gateway.
 */
final class Compression {
  /** Text, and the few other formats of the web that have no compression of their own. */
  private static final Pattern COMPRESSIBLE =
      Pattern.compile(
          "(text/[^;]+|application/(javascript|json|xml|wasm|x-ndjson|yaml|toml)|[^;]+\\+(json|xml)|font/(ttf|otf|collection)|image/vnd\\.microsoft\\.icon)(;.*)?");

  private static final Map<String, String> SUFFIXES =
      Map.of("br", ".br", "zstd", ".zst", "gzip", ".gz");

  private final Encoders encoders;
  private final CompressedFiles files;

  Compression(Encoders encoders) {
    this.encoders = encoders;
    this.files = new CompressedFiles(encoders);
  }

  /**
   * Sends the file compressed, or returns false if the caller is to send it uncompressed. A file to
   * which its site has given a coding, or {@code no-transform}, is sent as it is.
   */
  boolean send(ContentRequest request, ResponseHead head, ResolvedPath path, Entry.File file)
      throws IOException {
    if (encoders.isEmpty()
        || head.get("Content-Encoding") != null
        || requireNonNullElse(head.get("Cache-Control"), "").contains("no-transform")
        || !COMPRESSIBLE.matcher(requireNonNullElse(head.get("Content-Type"), "")).matches()) {
      return false;
    }
    for (List<String> equal : encoders.negotiate(request.exchange(), head)) {
      for (String coding : equal) {
        if (sendSibling(request, head, path.path(), coding)) {
          return true;
        }
      }
      Optional<String> offered =
          equal.stream().filter(coding -> files.offers(coding, file)).findFirst();
      if (offered.isPresent()) {
        return sendCompressed(request, head, path.cid(), file, offered.get());
      }
    }
    return false;
  }

  /**
   * Sends the file's precompressed sibling, or returns false. Nothing proves that a sibling has the
   * same content as the file, so siblings are served only where the site has its own origin.
   */
  private static boolean sendSibling(
      ContentRequest request, ResponseHead head, ImmutablePath path, String coding)
      throws IOException {
    int depth = path.segments().size();
    if (!request.site().isIsolated()
        || depth <= request.siteRoot().segments().size()
        || !SUFFIXES.containsKey(coding)) {
      return false;
    }
    ImmutablePath siblingPath =
        path.prefix(depth - 1).join(path.segments().get(depth - 1) + SUFFIXES.get(coding));
    Opened<Entry> sibling;
    try {
      request.admit(siblingPath);
      sibling =
          request
              .exchange()
              .closeAtEnd(
                  request
                      .backend()
                      .open(
                          siblingPath,
                          request.exchange().isHead() ? Selection.bytes(0, 0) : Selection.ENTITY));
    } catch (GatewayException e) {
      if (e.kind() == GatewayException.Kind.TIMEOUT) {
        throw e;
      }
      if (e.kind() != GatewayException.Kind.NO_SUCH_PATH
          && e.kind() != GatewayException.Kind.REFUSED) {
        request.recording().discard();
      }
      return false;
    }
    if (sibling.content() instanceof Entry.File file
        && file.size() > 0
        && (!coding.equals("zstd") || ZstdWindow.fitsBrowsers(file))) {
      request.send(
          head.encoded(coding, coding + "-" + sibling.path().cid()).weakened(),
          file,
          sibling.path().cid(),
          false);
      return true;
    }
    return false;
  }

  private boolean sendCompressed(
      ContentRequest request, ResponseHead plain, Cid cid, Entry.File file, String coding)
      throws IOException {
    Exchange exchange = request.exchange();
    ResponseHead head = new ResponseHead(plain).encoded(coding, coding).weakened();
    if (exchange.answeredByCondition(head)) {
      return true;
    }
    ReplyBody.Page page = files.find(cid, file, coding).orElse(null);
    if (page != null && page.size() == 0) {
      return false;
    }
    if (page == null || page.enter().isEmpty()) {
      request.recording().discard();
      return false;
    }
    exchange.closeAtEnd(page::leave);
    request.recording().keep(head.length(page.size()), page, exchange.format());
    exchange.sendFile(head, page.asFile());
    return true;
  }
}
