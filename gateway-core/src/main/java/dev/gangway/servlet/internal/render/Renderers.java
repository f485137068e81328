package dev.gangway.servlet.internal.render;

import dev.gangway.failure.GatewayException;
import dev.gangway.servlet.internal.http.Exchange;
import dev.gangway.servlet.internal.page.Pages;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** Hands a request to the renderer of its format. */
public final class Renderers implements Renderer {
  private final Renderer raw;
  private final Renderer car;
  private final Renderer tar;
  private final Renderer zip;
  private final Renderer entry;
  private final Renderer site;
  private final Renderer staticSite;

  public Renderers(Pages pages, RenderOptions options) {
    this.raw = new RawRenderer();
    this.car = new CarRenderer();
    this.tar = new TarRenderer();
    Encoders encoders = new Encoders(options.encoders());
    PageSender sender = new PageSender(encoders);
    this.entry =
        new EntryRenderer(
            new FileRenderer(options, new Compression(encoders)),
            new ListingRenderer(pages, sender),
            new DocumentRenderer(pages, sender, options.convertCodecs()));
    this.site = following(new SiteRenderer(entry), options);
    this.staticSite = following(new StaticSiteRenderer(entry), options);
    this.zip = following(new ZipRenderer(), options);
  }

  /**
   * Renders the negotiated format. Whether the content is available in a format is known only once
   * it is opened, so on {@code NOT_ACCEPTABLE} the client's next choice in {@code Accept} is tried.
   */
  @Override
  public void render(ContentRequest request) throws IOException {
    if (ZipRenderer.isAskedFor(request)) {
      zip.render(request);
    } else {
      render(request, List.of(Format.IPNS_RECORD));
    }
  }

  private void render(ContentRequest request, List<Format> triedBefore) throws IOException {
    Format format = request.negotiation().format();
    try {
      rendererOf(format, request.staticSite().isPresent()).render(request);
    } catch (GatewayException e) {
      Exchange exchange = request.exchange();
      if (e.kind() == GatewayException.Kind.NO_SUCH_PATH
          && request.staticSite().isEmpty()
          && Negotiation.wantsHtml(exchange.header("Accept"))) {
        exchange.folderAbove(NearestFolder.urlFor(request));
      }
      if (e.kind() != GatewayException.Kind.NOT_ACCEPTABLE || exchange.isCommitted()) {
        throw e;
      }
      List<Format> tried = Stream.concat(triedBefore.stream(), Stream.of(format)).toList();
      render(
          request.in(
              Negotiation.next(exchange.query(), exchange.header("Accept"), Set.copyOf(tried))
                  .orElseThrow(() -> e)),
          tried);
    }
  }

  private static Renderer following(Renderer next, RenderOptions options) {
    return options.followSymlinks()
        ? request -> next.render(request.through(new SymlinkFollower(request)))
        : next;
  }

  private Renderer rendererOf(Format format, boolean isStatic) {
    return switch (format) {
      case RAW -> raw;
      case CAR -> car;
      case TAR -> tar;
      // Scripts send "Accept: application/json" for anything, and must see the site that a
      // browser sees.
      case DEFAULT, JSON, CBOR -> isStatic ? staticSite : site;
      case DAG_JSON, DAG_CBOR -> entry;
      case IPNS_RECORD -> throw new IllegalArgumentException("a record is not content");
    };
  }
}
