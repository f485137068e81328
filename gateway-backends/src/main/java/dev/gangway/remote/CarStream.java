package dev.gangway.remote;

import dev.gangway.block.Block;
import dev.gangway.car.CarException;
import dev.gangway.car.CarReader;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.web.WebResponse;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The blocks of a CAR response, as they arrive. */
final class CarStream implements Provider.Blocks {
  private final WebResponse response;
  private final int maxBlockSize;
  private @Nullable CarReader reader;

  CarStream(WebResponse response, int maxBlockSize) {
    this.response = response;
    this.maxBlockSize = maxBlockSize;
  }

  @Override
  public void await() throws IOException {
    reader().awaitInput();
  }

  @Override
  public Optional<Block> next() throws IOException {
    try {
      return reader().next();
    } catch (CarException e) {
      // An honest gateway that meets a missing block spoils its CAR on purpose, so a malformed one
      // is only a failure.
      throw new SourceException(
          e.isWrongData() ? Fault.LIED : e.isTooLarge() ? Fault.MISBEHAVED : Fault.FAILED,
          "in its CAR, " + e.getMessage(),
          e);
    }
  }

  @Override
  public void close() {
    response.close();
  }

  private CarReader reader() throws IOException {
    if (reader == null) {
      reader = new CarReader(response.body(), maxBlockSize);
    }
    return reader;
  }
}
