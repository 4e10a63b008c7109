import { type Product, products } from './products';

/** The single writes that a service makes all day, on stored products. */

export const WRITES = {
  save: '`save` over a stored one',
  saveProse: '`save`, typographic text',
  update: '`update`',
  saveNew: '`save` of a new one',
} as const;

export type WriteName = keyof typeof WRITES;

/** How many products are stored, and written again. */
export const WRITTEN_PRODUCTS = 5000;

let stored: Product[] | undefined;

/** With `prose`, its title has the quotes and the dash that need a word list. */
export function productAt(step: number, prose = false): Product {
  const product = (stored ??= products(WRITTEN_PRODUCTS, 'hash products, no vector'))[step]!;
  return prose ? { ...product, title: `The maker’s “${product.title}” — for a kitchen or a study` } : product;
}

let created = 0;

export function newProductAt(step: number): Product {
  return { ...productAt(step), id: `new${process.pid}-${created++}` };
}
