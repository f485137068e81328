package dev.gangway.internal.render;

import dev.gangway.backend.Backend;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.page.Pages;
import java.io.IOException;

/** Hands a request to the renderer of its format. */
public final class Renderers implements Renderer {
  private final Renderer raw;
  private final Renderer car;
  private final Renderer entry;

  public Renderers(Backend backend, Pages pages) {
    this.raw = new RawRenderer(backend);
    this.car = new CarRenderer(backend);
    this.entry = new EntryRenderer(backend, pages);
  }

  @Override
  public void render(ContentRequest request) throws IOException {
    Format format = request.negotiation().format();
    Renderer renderer =
        switch (format) {
          case RAW -> raw;
          case CAR -> car;
          case DEFAULT, JSON, CBOR, DAG_JSON, DAG_CBOR -> entry;
          case TAR, IPNS_RECORD ->
              throw new GatewayException(
                  Kind.NOT_ACCEPTABLE, "the format " + format.parameter() + " is not offered here");
        };
    renderer.render(request);
  }
}
