package dev.gangway.cli;

import dev.gangway.app.ErrorMessages;
import dev.gangway.backend.Backend;
import dev.gangway.backend.BlockStream;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.car.CarFraming;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.path.ImmutablePath;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.WritableByteChannel;
import java.util.List;

/** Writes the CAR that {@code get} makes. */
final class CarOutput {
  private CarOutput() {}

  /**
   * Writes a CAR of the selection. After a failure the CAR gets an invalid ending, so that a
   * program that reads it from a pipe cannot take it for complete.
   */
  static void write(
      Backend backend,
      ImmutablePath content,
      Selection selection,
      OutputStream target,
      DownloadProgress progress)
      throws IOException {
    BufferedOutputStream buffered = new BufferedOutputStream(target, 1 << 16);
    WritableByteChannel out = Channels.newChannel(buffered);
    try (Opened<BlockStream> car = backend.car(content, selection, false)) {
      progress.expect(backend, car.path().cid(), selection);
      out.write(CarFraming.header(List.of(car.path().cid())));
      try {
        car.content()
            .writeTo(
                block -> {
                  out.write(CarFraming.prefix(block));
                  progress.advance(out.write(block.data()));
                  RequestBudget.sent(block.size() + 32L);
                  block.requireIntact();
                });
      } catch (IOException | GatewayException e) {
        try {
          out.write(CarFraming.brokenEnd(ErrorMessages.describe(e)));
          buffered.flush();
        } catch (IOException unwritable) {
          e.addSuppressed(unwritable);
        }
        throw e;
      }
      buffered.flush();
    }
  }
}
