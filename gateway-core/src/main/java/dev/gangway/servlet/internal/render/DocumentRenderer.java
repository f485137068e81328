package dev.gangway.servlet.internal.render;

import dev.gangway.backend.Entry;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.Decoding;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.ipld.Codec;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ResolvedPath;
import dev.gangway.servlet.internal.http.ContentDisposition;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.http.Validators;
import dev.gangway.servlet.internal.page.DocumentPage;
import dev.gangway.servlet.internal.page.Pages;
import dev.gangway.servlet.internal.page.Preview;
import dev.gangway.servlet.internal.route.SiteUrls;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Optional;

/**
 * A block as a document: as it is stored, converted to another codec, or as a page for a browser.
 */
final class DocumentRenderer {
  private final Pages pages;
  private final PageSender sender;
  private final boolean convertCodecs;

  DocumentRenderer(Pages pages, PageSender sender, boolean convertCodecs) {
    this.pages = pages;
    this.sender = sender;
    this.convertCodecs = convertCodecs;
  }

  void render(ContentRequest request, ResolvedPath resolved, Block block) throws IOException {
    Cid cid = block.cid();
    Format own = formatOf(cid);
    if (!resolved.remainder().isEmpty()) {
      throw new GatewayException(
          Kind.UNSUPPORTED,
          "\""
              + String.join("/", resolved.remainder())
              + "\" lies inside "
              + cid
              + ", and only whole blocks are served");
    }
    Format wanted = request.negotiation().format();
    if (wanted == Format.DEFAULT
        && own != plainFormOf(own)
        && request.disposition().isEmpty()
        && Negotiation.wantsHtml(request.exchange().header("Accept"))) {
      renderPage(request, resolved, block);
    } else if (wanted == Format.DEFAULT) {
      send(request, resolved, own, Entry.File.ofBlock(block));
    } else if (wanted == own || wanted == plainFormOf(own)) {
      send(request, resolved, wanted, Entry.File.ofBlock(block));
    } else if (convertCodecs) {
      Codec target = plainFormOf(wanted) == Format.JSON ? Codec.DAG_JSON : Codec.DAG_CBOR;
      send(request, resolved, wanted, Entry.File.of(convert(block, target)));
    } else {
      throw mismatch(cid, wanted);
    }
  }

  static GatewayException mismatch(Cid cid, Format wanted) {
    return new GatewayException(
        Kind.NOT_ACCEPTABLE,
        cid
            + " is "
            + Multicodec.name(cid.codec())
            + ", and is not converted to "
            + wanted.parameter());
  }

  private static void send(
      ContentRequest request, ResolvedPath resolved, Format format, Entry.File content)
      throws IOException {
    Format plain = plainFormOf(format);
    ContentDisposition disposition =
        request
            .disposition()
            .orElse(
                plain == Format.JSON ? ContentDisposition.INLINE : ContentDisposition.ATTACHMENT);
    String name = request.query().get("filename").orElse(resolved.cid() + "." + plain.parameter());
    ResponseHead head =
        request
            .head(resolved)
            .type(format.mediaType())
            .validators(Validators.strong(resolved.cid() + "." + format.parameter()))
            .header("Content-Disposition", disposition.header(Optional.of(name)))
            .header("X-Content-Type-Options", "nosniff");
    request.exchange().sendFile(head, content);
  }

  private void renderPage(ContentRequest request, ResolvedPath resolved, Block block)
      throws IOException {
    SiteUrls site = request.site();
    ResponseHead head =
        Pages.describe(request.generatedPage(resolved))
            .validators(Validators.strong("DagIndex-" + pages.version() + "_CID-" + block.cid()));
    sender.send(
        request,
        head,
        body ->
            pages.document(
                new DocumentPage(
                    block.cid().toString(),
                    Codec.of(block.cid()).toString(),
                    Bytes.readableSize(block.size()),
                    site.url(request.asked()),
                    Preview.of(block, (link, path) -> linkUrl(request, link, path))),
                body));
  }

  /** A DNSLink site has no gateway to link to, so there a link leads through the document. */
  private static String linkUrl(ContentRequest request, Cid link, String path) {
    return request
        .site()
        .gatewayUrl(ContentPath.of(link))
        .orElseGet(
            () ->
                request.site().url(request.asked())
                    + (request.asked().hasTrailingSlash() ? "" : "/")
                    + path);
  }

  /**
   * Converts a block to another codec. The memory needed is estimated first, so that all of it can
   * be reserved in one wait.
   */
  private static ByteBuffer convert(Block block, Codec target) {
    Codec own = Codec.of(block.cid());
    long needed;
    try (Reservation unused = Decoding.reserve(own.memoryToParse(block.data()))) {
      needed = own.memoryToConvert(block.data());
    }
    try (Reservation unused = Decoding.reserve(needed)) {
      byte[] converted = target.encode(own.decode(block.data()));
      block.requireIntact();
      RequestBudget.newHold().resizeNow(converted.length);
      return ByteBuffer.wrap(converted);
    }
  }

  private static Format formatOf(Cid cid) {
    return switch (Codec.of(cid)) {
      case DAG_CBOR, DAG_JOSE -> Format.DAG_CBOR;
      case DAG_JSON -> Format.DAG_JSON;
      case CBOR -> Format.CBOR;
      case JSON -> Format.JSON;
      case RAW, DAG_PB -> Format.RAW;
    };
  }

  /** DAG-JSON is also JSON, and DAG-CBOR is also CBOR. */
  private static Format plainFormOf(Format format) {
    return format == Format.DAG_JSON
        ? Format.JSON
        : format == Format.DAG_CBOR ? Format.CBOR : format;
  }
}
