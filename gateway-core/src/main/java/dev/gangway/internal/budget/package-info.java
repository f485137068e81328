/**
 * The limits on what content, clients and peers can make the process spend: shares of the heap,
 * temporary files, and the work of each request.
 */
@NullMarked
package dev.gangway.internal.budget;

import org.jspecify.annotations.NullMarked;
