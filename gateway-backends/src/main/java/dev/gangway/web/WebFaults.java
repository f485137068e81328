package dev.gangway.web;

import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.web.internal.WebException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;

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
        };
    return new SourceException(fault, String.valueOf(failure.getMessage()), failure);
  }

  static InputStream of(InputStream body) {
    return new FilterInputStream(body) {
      @Override
      public int read() throws IOException {
        try {
          return in.read();
        } catch (WebException e) {
          throw of(e);
        }
      }

      @Override
      public int read(byte[] bytes, int offset, int length) throws IOException {
        try {
          return in.read(bytes, offset, length);
        } catch (WebException e) {
          throw of(e);
        }
      }
    };
  }
}
