/**
 * HTTP that knows nothing of IPFS: headers as pure functions over values, and the one class that
 * writes to the servlet response.
 */
@NullMarked
package dev.gangway.servlet.internal.http;

import org.jspecify.annotations.NullMarked;
