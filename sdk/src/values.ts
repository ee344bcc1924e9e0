export function deepFreeze<Value>(value: Value): Value {
  if (typeof value === 'object' && value) Object.values(Object.freeze(value)).forEach(deepFreeze);
  return value;
}

export const same = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);
/** A deep copy of JSON data. Hermes has no `structuredClone`. */
export const copyOf = <Value>(value: Value): Value => JSON.parse(JSON.stringify(value));
