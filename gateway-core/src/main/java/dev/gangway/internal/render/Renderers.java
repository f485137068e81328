package dev.gangway.internal.render;

import dev.gangway.backend.Backend;
import dev.gangway.internal.page.Pages;
import java.io.IOException;

/** Hands a request to the renderer of its format. */
public final class Renderers implements Renderer {
  private final Renderer raw;
  private final Renderer car;
  private final Renderer tar;
  private final Renderer entry;
  private final Renderer site;

  public Renderers(Backend backend, Pages pages, boolean convertCodecs) {
    this.raw = new RawRenderer(backend);
    this.car = new CarRenderer(backend);
    this.tar = new TarRenderer(backend);
    this.entry =
        new EntryRenderer(
            backend, new ListingRenderer(pages), new DocumentRenderer(pages, convertCodecs));
    this.site = new SiteRenderer(backend, entry);
  }

  @Override
  public void render(ContentRequest request) throws IOException {
    Renderer renderer =
        switch (request.negotiation().format()) {
          case RAW -> raw;
          case CAR -> car;
          case TAR -> tar;
          // Scripts send "Accept: application/json" for anything, and must see the site that a
          // browser sees.
          case DEFAULT, JSON, CBOR -> site;
          case DAG_JSON, DAG_CBOR -> entry;
          case IPNS_RECORD -> throw new IllegalArgumentException("a record is not content");
        };
    renderer.render(request);
  }
}
