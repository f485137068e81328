/**
 * The HTTP mechanics that all response formats share: conditional requests, ranges, CORS, timeouts,
 * the limit on requests in flight, and writing the body. Headers are parsed into plain values, and
 * renderers send through {@code Exchange}. Choosing the content and its format belongs elsewhere.
 */
@NullMarked
package dev.gangway.servlet.internal.http;

import org.jspecify.annotations.NullMarked;
