/**
 * What a stored value must look like for a guard to hold. It lets a write that reads nothing first be sure that
 * the entity can be read afterwards.
 */
export type Form =
  | 'string'
  | 'boolean'
  /** A number of no greater size. If this is negative, a whole one. */
  | number
  /** Text that is two plain decimals with a comma between them. */
  | readonly ['point']
  | readonly ['bytes', length: number]
  /** One of these names, as text or as a boolean. */
  | readonly ['among', names: Readonly<Record<string, true>>]
  /** Text that is a plain decimal, or JSON, for a value of the inner form. */
  | readonly ['decimal' | 'json', inner: Form]
  | readonly ['list', item: Form, length?: number]
  /** Each member may also be absent or null. */
  | readonly ['object', members: Readonly<Record<string, Form>>];

const OF_JSON = `if type(form) == 'string' then return is == form end
if kind == 'json' then return not v:find('{}', 1, true) and fits(cjson.decode(v), inner) end
if is ~= 'table' or (kind == 'list') ~= (#v > 0 or not next(v)) or #v ~= (form[3] or #v) then return end
for i = 1, #v do if not fits(v[i], inner) then return end end
for name, one in pairs(kind == 'list' and {} or inner) do
if v[name] ~= nil and v[name] ~= cjson.null and not fits(v[name], one) then return end end
return true`;

/**
 * The Lua function that tests a form, with the part for JSON or without. Lua cannot tell `{}` from `[]` once it has
 * parsed them, so a text with an empty object fits no form.
 */
export const fitsFunction = (withJson: boolean): string => `local function fits(v, form)
local is = type(v)
if tonumber(form) then return is == 'number' and math.abs(v) <= math.abs(form) and (form > 0 or v % 1 == 0) end
local kind, inner = form[1], form[2]
if kind == 'decimal' then return #v < 50 and v:find('^%-?%d+%.?%d*$') and fits(v + 0, inner) end
if kind == 'bytes' then return #v == inner end
if kind == 'among' then return inner[tostring(v)] end
if kind == 'point' then return is == 'string' and #v < 50 and v:find('^%-?%d+%.?%d*,%-?%d+%.?%d*$') end
${withJson ? OF_JSON : ''} end`;
