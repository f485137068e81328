package dev.gangway.servlet.internal.render;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.backend.BlockStream;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.car.CarFraming;
import dev.gangway.internal.text.Utf8;
import dev.gangway.path.ImmutablePath;
import dev.gangway.servlet.internal.http.Exchange;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.http.ResponseStream;
import dev.gangway.servlet.internal.http.Validators;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import org.apache.commons.codec.digest.DigestUtils;

/** The blocks that prove a path, and the selected ones at its end, as a CARv1. */
final class CarRenderer implements Renderer {
  /**
   * The CARs that were lately broken off, each as its entity tag and the length that the client
   * got. That client's file has the invalid ending in it, so resuming from there would leave a
   * corrupt CAR that looks whole.
   */
  private final Cache<String, Boolean> brokenOff =
      Caffeine.newBuilder().maximumSize(4096).executor(Runnable::run).build();

  @Override
  public void render(ContentRequest request) throws IOException {
    CarOptions options = CarOptions.of(request.query());

    try (Opened<BlockStream> car =
        request.backend().car(request.path(), options.selection(), options.duplicates())) {
      Validators validators = validators(request.path(), options);
      ResponseHead head =
          request
              .head(car.path())
              .type(options.contentType())
              .validators(validators)
              .header("Accept-Ranges", "none");
      String name =
          request.path().root()
              + (request.lastSegment().isEmpty() ? "" : "_" + request.lastSegment())
              + ".car";
      Exchange exchange = request.exchange();
      if (exchange.answeredByCondition(request.asDownload(head, name))) {
        return;
      }
      ByteBuffer header = CarFraming.header(List.of(car.path().cid()));
      Optional<CarRange> range =
          CarRange.askedFor(exchange, validators, header, car.content())
              .filter(asked -> brokenOff.getIfPresent(validators.etag() + asked.start()) == null);
      if (range.isPresent()) {
        range.get().send(exchange, head);
      } else {
        exchange.stream(head, body -> write(exchange, validators, header, car.content(), body));
      }
    }
  }

  /** On a failure the blocks so far are still sent, since a client can verify and use them. */
  private void write(
      Exchange exchange,
      Validators validators,
      ByteBuffer header,
      BlockStream blocks,
      ResponseStream body)
      throws IOException {
    body.write(header);
    try {
      blocks.writeTo(
          block -> {
            body.write(CarFraming.prefix(block));
            body.write(block.data());
            block.requireIntact();
          });
    } catch (IOException | RuntimeException e) {
      ByteBuffer ending =
          CarFraming.brokenEnd(ErrorRenderer.cause(exchange, ErrorRenderer.explain(exchange, e)));
      brokenOff.put(validators.etag() + (body.written() + ending.remaining()), true);
      body.breakOff(ending, e);
      throw e;
    }
  }

  /** Weak, because another gateway or version may frame the same blocks differently. */
  private static Validators validators(ImmutablePath path, CarOptions options) {
    Selection selection = options.selection();
    String variant =
        String.join(
            "\0",
            path.toString(),
            selection.scope().name(),
            selection.from() + ":" + selection.to(),
            options.contentType());
    byte[] digest = DigestUtils.sha256(Utf8.encode(variant));
    return Validators.weak(path.root() + ".car." + HexFormat.of().formatHex(digest, 0, 8));
  }
}
