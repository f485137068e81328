package dev.gangway.servlet.internal.render;

import java.io.IOException;

/** Answers a request in one format. It throws to have an error sent in its place. */
@FunctionalInterface
public interface Renderer {
  void render(ContentRequest request) throws IOException;
}
