/** Following a selected expression through edits. */
export interface Span {
  start: number;
  end: number;
}

export interface Edit {
  rangeOffset: number;
  rangeLength: number;
  text: string;
}

/** Typing inside the span or at either edge extends it. */
export function follow({ start, end }: Span, { rangeOffset, rangeLength, text }: Edit): Span {
  const growth = text.length - rangeLength;
  if (rangeOffset > end || (rangeOffset === end && rangeLength > 0)) {
    return { start, end };
  }
  if (rangeOffset < start && rangeOffset + rangeLength <= start) {
    return { start: start + growth, end: end + growth };
  }
  return { start: Math.min(start, rangeOffset), end: Math.max(end + growth, rangeOffset + text.length) };
}
