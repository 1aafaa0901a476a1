package tomlfile

import (
	"cmp"
	"reflect"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// maxKeys bounds a table whose keys the user chooses.
const maxKeys = 1024

// checkKeys stops at the first unknown key. The decoder's strict mode would go on
// to the last, and both it and the decoder take quadratic time in a table's keys.
func (d document) checkKeys(root reflect.Type) error {
	var parser unstable.Parser
	top := &entry{holds: root}
	current := top
	for parser.Reset(d.text); parser.NextExpression(); {
		var err error
		if expression := parser.Expression(); expression.Kind == unstable.KeyValue {
			err = d.checkWithin(current, expression)
		} else if current, err = d.follow(top, expression.Key()); err == nil && expression.Kind == unstable.ArrayTable {
			err = d.startTable(current)
		}
		if err != nil {
			return err
		}
	}
	return d.syntaxError(&parser)
}

// entry is a key of the document, with the keys seen under it so far. For an array
// those are of its latest element.
type entry struct {
	path  string
	at    unstable.Range // of its first mention
	holds reflect.Type
	keys  map[string]*entry
}

// checkWithin checks a key-value or a value that stands in e.
func (d document) checkWithin(e *entry, node *unstable.Node) error {
	if node.Kind == unstable.KeyValue {
		inner, err := d.follow(e, node.Key())
		if err != nil {
			return err
		}
		return d.checkWithin(inner, node.Value())
	}
	if node.Kind == unstable.InlineTable {
		if err := d.startTable(e); err != nil {
			return err
		}
	}
	for children := node.Children(); children.Next(); {
		if err := d.checkWithin(e, children.Node()); err != nil {
			return err
		}
	}
	return nil
}

// startTable begins an inline table, or an array's next element.
func (d document) startTable(e *entry) error {
	clear(e.keys)
	name := strings.ToLower(e.path)
	d.tables[name]++
	if most, limited := d.limits.Tables[name]; limited && d.tables[name] > most {
		return d.errorf(e.at, "a file has at most %d [[%s]] tables", most, name)
	}
	return nil
}

// follow returns the entry to which a dotted key leads from e.
func (d document) follow(e *entry, key unstable.Iterator) (*entry, error) {
	for key.Next() {
		name := string(key.Node().Data)
		if e.keys[name] == nil {
			inner := &entry{path: strings.TrimPrefix(e.path+"."+name, "."), at: key.Node().Raw, holds: typeOfKey(e.holds, name)}
			switch {
			case inner.holds == nil:
				return nil, d.errorf(inner.at, "unknown key %.80q", inner.path)
			case len(e.keys) == maxKeys:
				return nil, d.errorf(inner.at, "%.80q has more than %d keys", e.path, maxKeys)
			case e.keys == nil:
				e.keys = map[string]*entry{}
			}
			e.keys[name] = inner
		}
		e = e.keys[name]
	}
	return e, nil
}

// typeOfKey returns what the decoder would store a table's key in, or nil.
func typeOfKey(table reflect.Type, key string) reflect.Type {
	switch table.Kind() {
	case reflect.Pointer, reflect.Slice:
		return typeOfKey(table.Elem(), key)
	case reflect.Map:
		return table.Elem()
	case reflect.Struct:
		key = strings.ToLower(key)
		for field := range table.Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
			if field.IsExported() && name != "-" && strings.ToLower(cmp.Or(name, field.Name)) == key {
				return field.Type
			}
		}
	}
	return nil
}
