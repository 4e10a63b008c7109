/**
 * What a stored value must look like for a guard to hold. It lets a write that reads nothing first be sure that
 * the entity can be read afterwards.
 */
export type Form =
  | readonly ['string' | 'boolean']
  | readonly ['number', largest: number, whole?: true]
  /** Text that is two plain decimals with a comma between them. */
  | readonly ['point']
  | readonly ['bytes', length: number]
  /** One of these names, as text or as a boolean. */
  | readonly ['among', names: Readonly<Record<string, true>>]
  /** Text that is a plain decimal, or JSON, for a value of the inner form. */
  | readonly ['decimal' | 'json', inner: Form]
  /** Absent or null, or else of the inner form. */
  | readonly ['maybe', inner: Form]
  | readonly ['list', item: Form, length?: number]
  | readonly ['object', members: Readonly<Record<string, Form>>];

/** Lua cannot tell `{}` from `[]` once it has parsed them, so a text with an empty object fits no form. */
export const FITS = `local function fits(value, form)
local kind, inner, is = form[1], form[2], type(value)
if kind == 'number' then return is == kind and math.abs(value) <= inner and not (form[3] and value % 1 ~= 0)
elseif kind == 'decimal' then return #value < 50 and value:find('^%-?%d+%.?%d*$') and fits(tonumber(value), inner)
elseif kind == 'maybe' then return value == nil or value == cjson.null or fits(value, inner)
elseif kind == 'json' then return not value:find('{}', 1, true) and fits(cjson.decode(value), inner)
elseif kind == 'bytes' then return #value == inner
elseif kind == 'among' then return inner[tostring(value)]
elseif kind == 'point' then return is == 'string' and #value < 50 and value:find('^%-?%d+%.?%d*,%-?%d+%.?%d*$')
elseif is ~= 'table' then return is == kind
elseif kind == 'list' and (#value > 0 or not next(value)) and #value == (form[3] or #value) then
for i = 1, #value do if not fits(value[i], inner) then return end end return true
elseif kind == 'object' and #value == 0 and next(value) then
for name, member in pairs(inner) do if not fits(value[name], member) then return end end return true
end end`;
