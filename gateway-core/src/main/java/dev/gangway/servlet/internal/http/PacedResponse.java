package dev.gangway.servlet.internal.http;

import dev.gangway.traffic.Supervisor;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.WriteListener;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpServletResponseWrapper;
import java.io.IOException;

/** The response of a route beside the gateway, whose body is paced and counted like content. */
public final class PacedResponse extends HttpServletResponseWrapper {
  private final Supervisor.Visit visit;
  private long sent;

  public PacedResponse(HttpServletResponse response, Supervisor.Visit visit) {
    super(response);
    this.visit = visit;
  }

  public long sent() {
    return sent;
  }

  @Override
  public ServletOutputStream getOutputStream() throws IOException {
    ServletOutputStream body = super.getOutputStream();
    return new ServletOutputStream() {
      @Override
      public void write(byte[] bytes, int offset, int length) throws IOException {
        for (int done = 0; done < length; ) {
          int count = visit.allow(length - done);
          body.write(bytes, offset + done, count);
          done += count;
          sent += count;
        }
      }

      @Override
      public void write(int b) throws IOException {
        write(new byte[] {(byte) b}, 0, 1);
      }

      @Override
      public void flush() throws IOException {
        body.flush();
      }

      @Override
      public void close() throws IOException {
        body.close();
      }

      @Override
      public boolean isReady() {
        return body.isReady();
      }

      @Override
      public void setWriteListener(WriteListener listener) {
        body.setWriteListener(listener);
      }
    };
  }
}
