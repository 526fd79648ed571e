package config

import (
	"encoding"
	"fmt"
	"reflect"
	"strconv"
	"strings"
)

// A setting is one field of a Config, or of a struct within it.
type setting struct {
	key, flag, help string
	value           reflect.Value
}

// fields returns the settings directly in the struct v, whose key is parent.
func fields(v reflect.Value, parent string) []setting {
	var found []setting
	for field, value := range v.Fields() {
		if name, _, _ := strings.Cut(field.Tag.Get("yaml"), ","); name != "" && name != "-" {
			key := strings.TrimPrefix(parent+"."+name, ".")
			found = append(found, setting{key, field.Tag.Get("flag"), field.Tag.Get("help"), value})
		}
	}
	return found
}

// leaves returns the settings at any depth below v that one piece of text can set.
func leaves(v reflect.Value, parent string) []setting {
	var found []setting
	for _, s := range fields(v, parent) {
		switch {
		case isText(s.value.Type()):
			found = append(found, s)
		case s.value.Kind() == reflect.Struct:
			found = append(found, leaves(s.value, s.key)...)
		}
	}
	return found
}

func (c *Config) settings() []setting { return leaves(reflect.ValueOf(c).Elem(), "") }

// isText reports whether a value of type t is written as one piece of text. A
// list of such values is: commas separate them.
func isText(t reflect.Type) bool {
	if reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) {
		return true
	}
	if t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		return isText(t.Elem())
	}
	return t.Kind() != reflect.Struct && t.Kind() != reflect.Map
}

// variable returns the name of the setting in the environment.
func (s setting) variable() string {
	return "HALLEY_" + strings.ToUpper(strings.ReplaceAll(s.key, ".", "_"))
}

// parse sets v, whose type isText, from text.
func parse(v reflect.Value, text string) error {
	if u, ok := reflect.TypeAssert[encoding.TextUnmarshaler](v.Addr()); ok {
		return u.UnmarshalText([]byte(text))
	}
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		return parse(v.Elem(), text)
	case reflect.Slice:
		items := strings.FieldsFunc(text, func(r rune) bool { return r == ',' })
		v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
		for i, item := range items {
			if err := parse(v.Index(i), strings.TrimSpace(item)); err != nil {
				return err
			}
		}
		return nil
	case reflect.Bool:
		b, err := strconv.ParseBool(text)
		v.SetBool(b)
		return expected(err, text, "true or false")
	case reflect.Int, reflect.Int64:
		n, err := strconv.ParseInt(text, 10, 64)
		v.SetInt(n)
		return expected(err, text, "a whole number")
	case reflect.Uint64:
		n, err := strconv.ParseUint(text, 10, 64)
		v.SetUint(n)
		return expected(err, text, "a whole number from 0")
	case reflect.Float64:
		f, err := strconv.ParseFloat(text, 64)
		v.SetFloat(f)
		return expected(err, text, "a number")
	default:
		v.SetString(text)
		return nil
	}
}

func expected(err error, text, what string) error {
	if err != nil {
		return fmt.Errorf("%q is not %s", text, what)
	}
	return nil
}
