/** Characters that come with text pasted from a web page or a chat, and that an editor does not show. */
const INVISIBLE = /[\xa0\u2000-\u200f\u2028\u2029\u202f\u2060\u3000\ufeff]/;

export const hasInvisible = (text: string): boolean => INVISIBLE.test(text);

export const hasInvisibleEdge = (value: string): boolean => INVISIBLE.test(value.charAt(0) + value.slice(-1));

export const INVISIBLE_EDGE =
  "The value starts or ends with an invisible character, which was kept. Remove it, or quote the value.";

/** For formats that have no quotes. */
export const INVISIBLE_KEPT = "The value starts or ends with an invisible character, which was kept. Remove it.";
