/** Operators treat a longer pause as a gap, so none of them overlooks a reconnection. */
const initialDelaySeconds = 1;

/** Exponential backoff: the seconds to wait before reconnection attempt number `attempt`, counted from 0. */
export function getReconnectDelay(attempt: number, maxDelaySeconds: number): number {
  return Math.min(initialDelaySeconds * 2 ** attempt, maxDelaySeconds);
}
