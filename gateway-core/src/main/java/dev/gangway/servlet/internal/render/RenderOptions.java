package dev.gangway.servlet.internal.render;

import dev.gangway.internal.site.HeaderPolicy;
import java.util.Optional;

/**
 * What the settings change about responses.
 *
 * @param siteHeaders nothing if {@code _headers} is ignored
 */
public record RenderOptions(boolean convertCodecs, Optional<HeaderPolicy> siteHeaders) {}
