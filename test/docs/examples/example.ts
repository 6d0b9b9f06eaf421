/** A test of some blocks of one page. */
export interface Example {
  page: string;
  name: string;
  /** For each block, a text that it holds and no other block of the page does. */
  blocks: string[];
  /** It runs in `npm run test:slow`. */
  slow?: boolean;
  /** Gets the code of those blocks. */
  check(...codes: string[]): unknown;
}
