package dev.gangway.web;

import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.web.internal.WebException;
import java.io.IOException;
import java.io.InputStream;
import org.apache.commons.io.input.ProxyInputStream;

/**
 * Reports the client's failures as {@link SourceException}, which this package's public methods
 * promise.
 */
final class WebFaults {
  private WebFaults() {}

  static SourceException of(WebException failure) {
    Fault fault =
        switch (failure.stage()) {
          case REFUSED -> Fault.FORBIDDEN;
          case CONNECTING -> Fault.UNREACHABLE;
          case TRANSFERRING -> Fault.FAILED;
          case DECODING -> Fault.UNUSABLE;
        };
    return new SourceException(fault, String.valueOf(failure.getMessage()), failure);
  }

  static InputStream of(InputStream body) {
    return new ProxyInputStream(body) {
      @Override
      protected void handleIOException(IOException failure) throws IOException {
        throw failure instanceof WebException typed ? of(typed) : failure;
      }
    };
  }
}
